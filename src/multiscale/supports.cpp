// Johannessen (2016), 2.3, takes a support to be the cells within a triangulation of the centres
// around its block. Here each support grows breadth first from its block, into the cells that a
// rule admits, which gives the same regions on boxes and needs no geometry elsewhere.
#include "multiscale/supports.hpp"

#include "linalg/product.hpp"
#include "multiscale/centres.hpp"

namespace caprock {
namespace {

// Says that a cell has just joined the support of `block`.
struct FrontEntry {
  Gid block;
  Gid tag;  // for the rule's use; of two entries that reach a cell together, the lower one stays
  std::array<float, 3> low, high;  // the block's bounding box
};

// Whether a support grows from the local column `from` to the owned cell `to`.
using Rule = FunctionRef<bool(Index from, Index to, FrontEntry& entry)>;

// The supports that hold each cell, as linked lists.
class SupportLists {
 public:
  explicit SupportLists(Index rows) : last_(rows, -1) {}
  void add(Index row, Gid block) {
    links_.push_back({block, last_[row]});
    last_[row] = to_index(static_cast<Gid>(links_.size()), "entries of the prolongation") - 1;
  }
  bool has(Index row, Gid block) const {
    Index at = last_[row];
    while (at >= 0 && links_[at].block != block) at = links_[at].before;
    return at >= 0;
  }
  GlobalCsr rows(const Array<Gid>& own_block, const Array<char>& is_centre) const {
    GlobalCsr p;
    p.column.reserve(links_.size());
    p.value.reserve(links_.size());
    Array<Gid> row;
    for (Size i = 0; i < last_.size(); ++i) {
      row.resize(0);
      for (Index at = last_[i]; at >= 0; at = links_[at].before) {
        if (links_[at].block == own_block[i] || is_centre[i] == 0) row.push_back(links_[at].block);
      }
      std::sort(row.begin(), row.end());  // so that equal supports give equal patterns
      for (const Gid block : row) p.add(block, block == own_block[i] ? 1 : 0);
      p.end_row();
    }
    return p;
  }

 private:
  struct Link {
    Gid block;
    Index before;
  };
  Array<Index> last_;
  Array<Link> links_;
};

Ragged<FrontEntry> ghost_front(const Halo& halo, const Ragged<FrontEntry>& front) {
  Ragged<FrontEntry> sent{Array<Index>(1, 0), {}};
  for (const Index i : halo.sent_rows()) {
    for (Index n = front.start[i]; n < front.start[i + 1]; ++n)
      sent.items.push_back(front.items[n]);
    sent.start.push_back(static_cast<Index>(sent.items.size()));
  }
  return halo.fetch_lists(sent.start, sent.items.data());
}

// `front` holds each row's entry for its own block.
SupportLists spread(const Couplings& graph, Ragged<FrontEntry> front, Rule admits) {
  const Index n = graph.rows();
  SupportLists supports(n);
  for (Index i = 0; i < n; ++i) supports.add(i, front.items[i].block);
  Ragged<FrontEntry> next{Array<Index>(Size(n) + 1, 0), {}};
  while (graph.weight.comm().any(!front.items.empty())) {
    const Ragged<FrontEntry> ghosts = ghost_front(graph.weight.halo(), front);
    next.items.resize(0);
    for (Index i = 0; i < n; ++i) {
      for (Index k = graph.row(i).begin; k < graph.row(i).end; ++k) {
        const Index j = graph.neighbour(k);
        const Ragged<FrontEntry>& source = j < n ? front : ghosts;
        const Index* range = &source.start[j < n ? j : j - n];
        for (Index c = range[0]; c < range[1] && graph.weight.value()[k] > 0; ++c) {
          FrontEntry entry = source.items[c];
          FrontEntry* duplicate =
              std::find_if(next.items.data() + next.start[i], next.items.end(),
                           [&](const FrontEntry& other) { return other.block == entry.block; });
          if (duplicate != next.items.end()) {
            if (entry.tag < duplicate->tag && admits(j, i, entry)) *duplicate = entry;
          } else if (!supports.has(i, entry.block) && admits(j, i, entry)) {
            next.items.push_back(entry);
            supports.add(i, entry.block);
          }
        }
      }
      next.start[i + 1] = static_cast<Index>(next.items.size());
    }
    std::swap(front, next);
  }
  return supports;
}

// A cell admits a block that touches its own, if it lies on that block's side of its own centre.
bool faces(const Point& cell, const BlockShape& own, const FrontEntry& entry) {
  Bounds other;
  std::copy(entry.low.begin(), entry.low.end(), other.low.begin());
  std::copy(entry.high.begin(), entry.high.end(), other.high.begin());
  const Sides towards = direction(own.bounds, other);
  const Sides sides = sides_of(cell, own.centre);
  for (int d = 0; d < 3; ++d) {
    const double gap =
        std::max(other.low[d] - own.bounds.high[d], own.bounds.low[d] - other.high[d]);
    const double narrower = std::min(other.cells(d), own.bounds.cells(d));
    if (gap > 1.25 + narrower / 4 || (towards[d] != 0 && sides[d] != towards[d])) return false;
  }
  return true;
}

// Writes the largest values of `row`, scaled to sum to 1.
void keep_largest(ExtendedRows::Row row, int most, RowWriter& out) {
  constexpr double kNegligible = 0.07;  // beside the row's largest
  out.ensure(row.length);
  Index* column = out.column() + out.size;
  double* value = out.value() + out.size;
  double largest = 0;
  for (Index k = 0; k < row.length; ++k) largest = std::max(largest, row.value[k]);
  Index kept = 0;
  for (Index k = 0; k < row.length; ++k) {
    column[kept] = row.column[k];
    value[kept] = row.value[k];
    kept += static_cast<Index>(row.value[k] > kNegligible * largest);
  }
  for (; kept > most; --kept) {
    const auto least = std::min_element(value, value + kept) - value;
    column[least] = column[kept - 1];
    value[least] = value[kept - 1];
  }
  double sum = 0;
  for (Index k = 0; k < kept; ++k) sum += value[k];
  const double inverse = kept > 0 ? 1 / sum : 0;
  for (Index k = 0; k < kept; ++k) value[k] *= inverse;
  out.size += kept;
}

Matrix grow_one_layer(const Matrix& w, const Matrix& p, int most) {
  constexpr double kDamping = 0.8;
  constexpr double kWeakCoupling = 0.01;  // a weaker coupling brings no value that would be kept
  const ExtendedRows rows(p, w.halo());
  Csr grown = build_rows(w.rows(), 1.0 * most * w.rows(), [&](Range range, RowWriter& out) {
    RowCombiner combiner(rows);
    Array<Index> column;
    Array<double> weight;
    for (Index i = range.begin; i < range.end; ++i) {
      const Range row{w.start()[i], w.start()[i + 1]};
      double total = 0;
      for (Index k = row.begin; k < row.end; ++k) total += w.value()[k];
      column.resize(Size(row.size()) + 1);
      weight.resize(Size(row.size()) + 1);
      column[0] = i;
      weight[0] = total > 0 ? total * (1 - kDamping) / kDamping : 1;
      Index terms = 1;
      for (Index k = row.begin; k < row.end; ++k) {
        column[terms] = w.column()[k];
        weight[terms] = w.value()[k];
        terms += static_cast<Index>(w.value()[k] > kWeakCoupling * total);
      }
      keep_largest(combiner.combine({column.data(), weight.data(), terms}), most, out);
      out.end_row(i);
    }
  });
  return {p.row_layout(), p.column_layout(), std::move(grown), rows.ghost_ids()};
}

}  // namespace

Matrix supports_between_centres(const Couplings& graph, const CoarseBlocks& blocks,
                                const Array<char>& is_centre,
                                const std::optional<Array<Point>>& position,
                                const Topology* host_supports) {
  const Index n = graph.rows();
  const Array<Gid> block = blocks.ids(graph.weight);
  Ragged<FrontEntry> front{Array<Index>(Size(n) + 1, 0), Array<FrontEntry>(n)};
  for (Index i = 0; i < n; ++i) {
    front.start[i + 1] = i + 1;
    front.items[i] = {block[i], 0, {}, {}};
  }
  // A well's function reaches the cells that it perforates, and no others.
  const auto spread_by = [&](Rule rule) {
    constexpr Gid kStops = std::numeric_limits<Gid>::max();
    const SupportLists supports =
        spread(graph, std::move(front), [&](Index from, Index to, FrontEntry& entry) {
          if (!graph.is_cell(from)) entry.tag = kStops;
          return entry.tag == kStops ? !graph.is_cell(from) : rule(from, to, entry);
        });
    return Matrix(graph.weight.row_layout(), blocks.layout(), supports.rows(block, is_centre));
  };
  if (host_supports != nullptr) {
    const Field<Gid>& label = *host_supports->find_labels("coarse_block");
    const Field<Gid>& support = *host_supports->find_labels("support");
    const Array<Gid> central =
        blocks.sum([&](Index i) { return is_centre[i] != 0 ? *label[i] : 0; });
    for (Index i = 0; i < n; ++i) front.items[i].tag = central[blocks.of(i)];
    return spread_by([&](Index /*from*/, Index to, FrontEntry& entry) {
      return std::count(support[to], support[to] + support.width, entry.tag) > 0;
    });
  }
  if (position) {
    const Array<BlockShape> shape = block_shapes(blocks, *position, is_centre);
    for (Index i = 0; i < n; ++i) {
      const Bounds& bounds = shape[blocks.of(i)].bounds;
      std::copy(bounds.low.begin(), bounds.low.end(), front.items[i].low.begin());
      std::copy(bounds.high.begin(), bounds.high.end(), front.items[i].high.begin());
    }
    return spread_by([&](Index from, Index to, FrontEntry& entry) {
      return block[from] == entry.block || faces((*position)[to], shape[blocks.of(to)], entry);
    });
  }
  // Without positions a support grows only towards centres, and crosses three sides at most.
  Array<Index> to_centre(block.size(), kFar);
  for (Index i = 0; i < n; ++i) to_centre[i] = is_centre[i] != 0 ? 0 : kFar;
  count_steps(graph, block, to_centre);
  return spread_by([&](Index from, Index to, FrontEntry& entry) {
    return block[from] == block[to] ? to_centre[to] < to_centre[from] : ++entry.tag <= 3;
  });
}

Matrix grown_supports(const Couplings& graph, const CoarseBlocks& blocks, Growth growth) {
  Matrix p = blocks.members().copy();
  for (int layer = 0; layer < growth.layers; ++layer) {
    p = grow_one_layer(graph.weight, p, growth.entries);
  }
  return p;
}

Array<double> own_values(const Matrix& p, const CoarseBlocks& blocks) {
  Array<double> own(p.rows(), 0.0);
  for (Index i = 0; i < p.rows(); ++i) {
    for (Index k = p.start()[i]; k < p.start()[i + 1]; ++k) {
      if (p.global_column(p.column()[k]) == blocks.id(i)) own[i] = p.value()[k];
    }
  }
  return own;
}

}  // namespace caprock
