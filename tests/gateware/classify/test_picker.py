import cocotb
import numpy as np

from mindgate.gateware import Picker
from mindgate.gateware.classify.picker import Selection
from mindgate.sim.cocotb_bench import Bench
from mindgate.sim.reference import bci as reference

SUMS = {"first": 3, "second": 4, "rounds": 5, "limit": 700, "margin": 1000}
MEANS = {"first": 2, "second": 2, "rounds": 63, "average": True}


def one_round(scores, codes=7, rejected=()):
    return [(scores.get(code, 0), code, code in rejected) for code in range(1, codes + 1)]


class Letters:
    def __init__(self, bench):
        self.bench, self.got = bench, bench.collect("o")

    @classmethod
    async def start(cls, dut):
        letters = cls(await Bench.start(dut))
        await letters.bench.cycles(33)
        return letters

    async def send(self, epochs):
        for score, code, rejected in epochs:
            await self.bench.pulse(
                i_valid=1, i_payload=score & 0xFFFF | code << 16 | rejected << 21
            )
            await self.bench.cycles(70)

    def picks(self):
        picks = [(s.first, s.second, s.rounds) for s in map(Selection.from_bits, self.got)]
        self.got.clear()
        return picks

    async def spell(self, epochs):
        """The pick of a letter that ends in a pause, once it matches the model."""
        await self.send(epochs)
        self.bench.set(pause=1)
        await self.bench.cycles(150)
        self.bench.set(pause=0)
        self.bench.check_defined()
        pick = reference.pick(epochs, **self.bench.parameters)
        assert (self.picks(), self.bench["finished"]) == ([pick] if pick else [], 0)
        return pick


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def sums_stop_early_only_when_both_lead_by_the_margin(dut):
    letters = await Letters.start(dut)
    assert await letters.spell(one_round({2: 500, 7: 500}) * 5) == (2, 7, 2)
    assert await letters.spell(one_round({3: 500, 4: 499}) * 5) == (3, 4, 3)
    assert await letters.spell(one_round({1: 700, 5: 700, 6: 699}) * 5) == (1, 5, 5)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def sums_ignore_the_rest_of_a_letter_and_need_no_pause_before_the_next(dut):
    letters = await Letters.start(dut)
    await letters.send(one_round({2: 500, 7: 500}) * 2)
    assert (letters.picks(), letters.bench["finished"]) == ([(2, 7, 2)], 1)
    await letters.send(one_round({1: 700, 2: -700, 4: 700, 7: -700}) * 3)
    assert (letters.picks(), letters.bench["finished"]) == ([], 0)
    assert await letters.spell(one_round({3: 1, 5: 1})) == (3, 5, 1)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def sums_are_not_decided_by_a_wild_rejected_or_foreign_epoch(dut):
    letters, steady = await Letters.start(dut), one_round({2: 240, 6: 240}) * 3
    assert await letters.spell(one_round({1: 32767, 6: 1, 5: -32768}) + steady) == (2, 6, 4)
    assert await letters.spell(one_round({1: 700}, rejected=[1]) * 2 + steady) == (2, 6, 5)
    assert await letters.spell([(700, code, False) for code in (0, 8, 31)] + steady) == (2, 6, 3)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def sums_give_nothing_while_a_code_has_no_epoch(dut):
    letters = await Letters.start(dut)
    assert await letters.spell([]) is None
    assert await letters.spell(one_round({1: 700, 4: 700})[:-1]) is None
    assert await letters.spell(one_round({1: 700, 4: 700}, rejected=[3]) * 5) is None
    assert await letters.spell(one_round({})) == (1, 4, 1)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def means_do_not_favour_the_code_with_more_epochs(dut):
    letters, scores = await Letters.start(dut), {1: 1000, 2: 1010, 3: -1000, 4: -1010}
    epochs = one_round(scores, 4) + one_round(scores, 4, rejected=[2, 4])
    assert await letters.spell(epochs) == (2, 3, 2)
    scores = {1: 32766, 2: 32767, 3: -32768, 4: -32766}
    assert await letters.spell(one_round(scores, 4) * 63) == (2, 4, 63)


@cocotb.test(timeout_time=1, timeout_unit="sec")
async def any_letter_matches_the_model(dut):
    letters, random, picks = await Letters.start(dut), np.random.default_rng(0), set()
    codes = letters.bench.parameters["first"] + letters.bench.parameters["second"]
    for _ in range(25):
        order = np.concatenate([random.permutation(codes) + 1 for _ in range(5)]).tolist()
        means = random.normal(0, 400, codes + 1)
        epochs = [(int(random.normal(means[c], 300)), c, random.random() < 0.2) for c in order]
        picks.add(await letters.spell(epochs[: random.integers(codes, 6 * codes)]))
    assert len(picks) > 8


def test_sums(bench):
    bench(Picker(**SUMS), "(sums|any)_.*", **SUMS)


def test_means(bench):
    bench(Picker(**MEANS), "(means|any)_.*", **MEANS)
