// What the C++ that gating.py writes is built on. It follows model.h.

namespace {

#define INLINE [[gnu::always_inline]] inline

using Wide = unsigned __int128;

INLINE Wide join(Word low, Word high) { return Wide{high} << 64 | low; }
INLINE Word rarely(Word bit) { return __builtin_expect_with_probability(bit != 0, 0, 1.0); }
INLINE Word when(Word condition, Word bits) { return -Word(condition != 0) & bits; }
INLINE Word blend(Word old, Word fresh, Word mask) { return (old & ~mask) | (fresh & mask); }

// The signed number that the lowest `width` bits stand for.
template <class T>
INLINE auto extend(T value, int width) {
  if constexpr (sizeof(T) > sizeof(Word)) return __int128(value << (128 - width)) >> (128 - width);
  else return int64_t(Word(value) << (64 - width)) >> (64 - width);
}

// As in Amaranth, division rounds down, and division by 0 gives 0.
template <class A, class B>
INLINE A remainder(A a, B b) {
  if (b == 0 || (b < 0 && b == B(-1))) return 0;
  const A rest = a % b;
  return rest && (rest < 0) != (b < 0) ? rest + b : rest;
}

template <class A, class B>
INLINE A quotient(A a, B b) {
  if (b == 0) return 0;
  if (b < 0 && b == B(-1)) return -Wide(a);
  return a / b - (a % b && (a < 0) != (b < 0));
}

// 64 bits from bit `start` of some words, which have zeros below them and `fill` above.
template <class... Words>
INLINE Word window(int64_t start, Word fill, Words... given) {
  constexpr int64_t count = sizeof...(given);
  const Word words[] = {0, Word(given)..., fill};
  if (start <= -64) return 0;
  if (start >= 64 * count) return fill;
  if constexpr (count == 1) return start < 0 ? words[1] << -start : Word(join(words[1], fill) >> start);
  return join(words[(start >> 6) + 1], words[(start >> 6) + 2]) >> (start & 63);
}

template <class Row, Word depth>
INLINE Word fetch(const Row (&memory)[depth], Word address) {
  return address < depth ? memory[address] : 0;
}

// Gives whether that changed anything.
template <class Row, Word depth>
INLINE bool store(Row (&memory)[depth], Word address, Word data, Word mask) {
  if (address >= depth || !((memory[address] ^ data) & mask)) return false;
  memory[address] = blend(memory[address], data, mask);
  return true;
}

// A bit for each part: whether something that it reads has changed, and whether one of its
// registers will at the next edge.
template <int count>
struct Flags {
  static constexpr int words = count;
  Word awake[count], due[count];
};

template <class State>
struct Gated final : Model {
  State s;

  Gated() {
    inputs = s.inputs;
    outputs = s.outputs;
    for (int w = 0; w < s.words; w++) s.awake[w] = s.due[w] = ~Word{0};
  }

  void settle() override {
    for (int w = 0; w < s.words; w++) s.awake[w] |= s.input_parts[w];
    pass(s);
  }

  void step(Word) override {
    if (rarely(s.in_reset())) {
      s.clear();
      for (int w = 0; w < s.words; w++) s.awake[w] = ~Word{0};
    }
    for (int w = 0; w < s.words; w++) s.awake[w] |= s.due[w], s.due[w] = 0;
    pass(s);
  }
};

}  // namespace
