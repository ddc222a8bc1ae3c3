// Rays and rectangles against the lines of a room. physics/segments.py calls it and owns the memory.

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace {

struct Segment {
  double x, y, dx, dy, length, kind;
};

struct Box {
  double left = INFINITY, right = -INFINITY, bottom = INFINITY, top = -INFINITY;
};

// The tree is a heap: box n holds some segments, and boxes 2n and 2n + 1 hold a half of them each.
constexpr size_t LEAF = 4;
constexpr double MARGIN = 1e-9;

struct Ray {
  const Segment* segments;
  const Box* boxes;
  long kinds;
  double x, y, cos, sin, per_x = 1 / cos, per_y = 1 / sin;
  double metres = INFINITY;
  const Segment* met = nullptr;

  double entry(const Box& box) const {
    const double a = (box.left - x) * per_x, b = (box.right - x) * per_x;
    const double c = (box.bottom - y) * per_y, d = (box.top - y) * per_y;
    const double in = std::max({0.0, std::min(a, b), std::min(c, d)});
    return in <= std::min(std::max(a, b), std::max(c, d)) ? in : INFINITY;
  }

  void meet(const Segment& s) {
    if (!(long(s.kind) & kinds)) return;
    const double facing = cos * s.dy - sin * s.dx, to_x = s.x - x, to_y = s.y - y;
    const double along = (to_x * sin - to_y * cos) / facing;
    // The margin keeps a ray from slipping between two segments that share an end.
    if (!(along >= -MARGIN && along <= 1 + MARGIN)) return;
    const double distance = (to_x * s.dy - to_y * s.dx) / facing;
    if (distance >= 0 && distance < metres) metres = distance, met = &s;
  }

  void search(size_t box, size_t first, size_t last) {
    if (last - first <= LEAF) {
      for (size_t n = first; n < last; n++) meet(segments[n]);
      return;
    }
    const size_t ends[] = {first, (first + last) / 2, last};
    const double entries[] = {entry(boxes[2 * box]), entry(boxes[2 * box + 1])};
    const size_t nearer = entries[1] < entries[0];
    for (const size_t half : {nearer, 1 - nearer})
      if (entries[half] < metres) search(2 * box + half, ends[half], ends[half + 1]);
  }
};

void split(Segment* first, Segment* last, Box* boxes, size_t index) {
  Box box;
  for (const Segment* s = first; s < last; s++) {
    box.left = std::min({box.left, s->x - MARGIN, s->x + s->dx - MARGIN});
    box.right = std::max({box.right, s->x + MARGIN, s->x + s->dx + MARGIN});
    box.bottom = std::min({box.bottom, s->y - MARGIN, s->y + s->dy - MARGIN});
    box.top = std::max({box.top, s->y + MARGIN, s->y + s->dy + MARGIN});
  }
  boxes[index] = box;
  if (size_t(last - first) <= LEAF) return;
  const bool wide = box.right - box.left > box.top - box.bottom;
  const auto place = [wide](const Segment& s) { return wide ? s.x + s.dx / 2 : s.y + s.dy / 2; };
  Segment* const middle = first + (last - first) / 2;
  std::nth_element(first, middle, last, [&](auto& a, auto& b) { return place(a) < place(b); });
  split(first, middle, boxes, 2 * index);
  split(middle, last, boxes, 2 * index + 1);
}

}  // namespace

extern "C" {

// Puts the segments in the order of the tree, and fills in its boxes, which are at most `count` + 1.
void segments_sort(Segment* segments, Box* boxes, size_t count) {
  split(segments, segments + count, boxes, 1);
}

// `table` has five rows of `rays` numbers. The first three are x, y and the angle. The distance to the
// first segment of one of `kinds` goes in the fourth, and the cosine of incidence in the fifth.
// A segment of a kind in `silent` stops the ray, and gives no distance.
void segments_cast(const Segment* segments, const Box* boxes, size_t count, long kinds, long silent,
                   double* table, size_t rays) {
  for (double* cell = table; cell < table + rays; cell++) {
    const double angle = cell[2 * rays];
    Ray ray{segments, boxes, kinds, cell[0], cell[rays], std::cos(angle), std::sin(angle)};
    ray.search(1, 0, count);
    const Segment* const s = ray.met && !(long(ray.met->kind) & silent) ? ray.met : nullptr;
    cell[3 * rays] = s ? ray.metres : INFINITY;
    cell[4 * rays] = s ? std::abs(ray.cos * s->dy - ray.sin * s->dx) / s->length : 0;
  }
}

// The rectangle has its middle at x, y. Two convex shapes are apart if they are so along the normal
// of a side of either.
double segments_gap(const Segment* segments, size_t count, double x, double y, double heading,
                    double half_length, double half_width) {
  const double cos = std::cos(heading), sin = std::sin(heading);
  double least = INFINITY;
  for (const Segment* s = segments; s < segments + count; s++) {
    const double to_x = s->x + s->dx / 2 - x, to_y = s->y + s->dy / 2 - y;
    const double ahead = to_x * cos + to_y * sin, left = to_y * cos - to_x * sin;
    const double along = s->dx * cos + s->dy * sin, across = s->dy * cos - s->dx * sin;
    const double by_sides = std::max(std::abs(ahead) - std::abs(along) / 2 - half_length,
                                     std::abs(left) - std::abs(across) / 2 - half_width);
    if (by_sides >= least) continue;
    const double reach = std::abs(across) * half_length + std::abs(along) * half_width;
    const double by_segment = (std::abs(ahead * across - left * along) - reach) / s->length;
    least = std::min(least, std::max(by_sides, by_segment));
  }
  return least;
}
}
