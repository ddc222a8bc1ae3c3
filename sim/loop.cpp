// The virtual board's clock loop. It knows nothing of the design, and board.py models the devices.
// It follows model.h.

#include <algorithm>
#include <list>
#include <memory>
#include <vector>

namespace {

constexpr Word NEVER = ~Word{0};

struct Change {
  Word cycle, value;
};

// Changes of some bits of one word of the inputs, in order of time. The last is at `NEVER`.
struct Batch {
  Word word, mask;
  std::vector<Change> changes;
  const Change* next;
};

struct Board {
  std::unique_ptr<Model> model;
  size_t words;           // Of the outputs.
  std::vector<Word> log;  // Rows of a cycle number and the outputs, in its first `logged` words.
  size_t logged = 0;
  std::vector<const Word*> chosen;
  Word cycle = 0;
  std::list<Batch> pending;  // In the order in which they were scheduled.
  std::vector<Batch*> near;  // Those of them that have a change in the present run.

  // Makes the changes for cycle `due`, and gives the cycle of the next.
  Word change(Word due) {
    Word next = NEVER;
    for (Batch* batch : near) {
      for (Word& bits = model->inputs[batch->word]; batch->next->cycle == due; batch->next++)
        bits = (bits & ~batch->mask) | batch->next->value;
      next = std::min(next, batch->next->cycle);
    }
    return next;
  }

  // Gives the cycle of the first change up to `until`.
  Word prepare(Word until) {
    pending.remove_if([](const Batch& batch) { return batch.next->cycle == NEVER; });
    near.clear();
    Word first = NEVER;
    for (Batch& batch : pending)
      if (batch.next->cycle <= until) near.push_back(&batch), first = std::min(first, batch.next->cycle);
    return first;
  }
};

}  // namespace

extern "C" {

// The board takes over the model.
Board* board_open(Model* model, const Word* inputs, Word input_words, Word output_words) {
  std::copy_n(inputs, input_words, model->inputs);
  model->settle();
  return new Board{std::unique_ptr<Model>(model), output_words, std::vector<Word>(output_words + 1)};
}

int board_close(Board* board) { return std::unique_ptr<Board>(board)->model->finish(); }

// Each level is put on `width` bits of the inputs just before the first rising edge from its time.
void board_schedule(Board* board, Word word, Word offset, Word width, double clock_hz,
                    const double* times, const Word* levels, Word count) {
  Batch& batch = board->pending.emplace_back(Batch{word, NEVER >> (64 - width) << offset});
  auto& changes = batch.changes;
  changes.resize(count + 1, {NEVER});
  for (Word n = 0; n < count; n++) {
    const double exact = std::max(0.0, times[n] * clock_hz - 1e-4);
    const int64_t whole = exact;
    changes[n] = {Word(whole + (whole < exact)), levels[n] << offset & batch.mask};
  }
  const auto sooner = [](const Change& a, const Change& b) { return a.cycle < b.cycle; };
  if (!std::is_sorted(changes.begin(), changes.end(), sooner))
    std::stable_sort(changes.begin(), changes.end(), sooner);
  batch.next = changes.data();
}

// Runs to cycle `until`, or to the first change under `react`, and gives the cycle reached. The log
// has the state at the start, then each cycle with a change under `watch` or a bit set in `strobe`.
Word board_run(Board* board, Word until, const Word* watch, const Word* strobe, const Word* react) {
  Model& model = *board->model;
  const Word* const outputs = model.outputs;
  const size_t words = board->words, stride = words + 1;
  auto& log = board->log;
  Word cycle = board->cycle, due = board->prepare(until);
  log[0] = cycle;
  std::copy_n(outputs, words, &log[1]);
  // The outputs of each cycle are written after the last row, and left there if they are notable.
  size_t end = stride;
  for (Word wake = 0; !wake && cycle < until;) {
    if (++cycle >= due) {
      while (due <= cycle) due = board->change(due);
      model.settle();
    }
    model.step(cycle);
    if (end + stride > log.size()) log.resize(2 * log.size());
    Word *const row = &log[end], *const before = row - words, notable = 0;
    row[0] = cycle;
    for (size_t w = 0; w < words; w++) {
      const Word now = row[w + 1] = outputs[w], changed = now ^ before[w];
      notable |= (changed & watch[w]) | (now & strobe[w]);
      wake |= changed & react[w];
    }
    end += stride * ((notable | wake) != 0);
  }
  board->logged = end;
  return board->cycle = cycle;
}

// Chooses the first row of the log, and each with a change under `watch` or a bit set in `strobe`.
// Gives how many those are.
Word board_choose(Board* board, const Word* watch, const Word* strobe) {
  const size_t words = board->words, stride = words + 1;
  const Word *const first = board->log.data(), *const end = first + board->logged;
  board->chosen.assign(1, first);
  for (const Word* row = first + stride; row < end; row += stride) {
    const Word *const now = row + 1, *const before = now - stride;
    Word notable = 0;
    for (size_t w = 0; w < words; w++)
      notable |= ((now[w] ^ before[w]) & watch[w]) | (now[w] & strobe[w]);
    if (notable) board->chosen.push_back(row);
  }
  return board->chosen.size();
}

// Writes out the chosen rows, column by column.
void board_copy(const Board* board, Word* table) {
  for (size_t column = 0; column <= board->words; column++)
    for (const Word* row : board->chosen) *table++ = row[column];
}
}
