// Smoothed aggregation (Vanek, Mandel and Brezina 1996), by MueLu. MueLu's own defaults aggregate
// across weak couplings and need hundreds of iterations on reservoir matrices. Ours drop those
// couplings, in the one way that keeps the filtered diagonal from vanishing.
#include "amg/muelu.hpp"

#include <MueLu_CreateXpetraPreconditioner.hpp>
#include <charconv>
#include <fstream>

#include "base/cost_model.hpp"
#include "base/own_mpi.hpp"
#include "base/trilinos_end.hpp"
#include "linalg/tpetra_matrix.hpp"
#include "linalg/vector_ops.hpp"
#include "multilevel/hierarchy.hpp"
#include "trilinos/on_device.hpp"
#include "trilinos/tpetra.hpp"

namespace caprock {
namespace {

using Teuchos::ParameterList;
using Node = trilinos::Map::node_type;
using Hierarchy = MueLu::Hierarchy<double, Index, trilinos::Ordinal, Node>;
using Vectors = Xpetra::TpetraMultiVector<double, Index, trilinos::Ordinal, Node>;

struct Cycle {
  Teuchos::RCP<Hierarchy> hierarchy;
  Teuchos::RCP<Vectors> r, z;
};

using AnyMatrix = Xpetra::Matrix<double, Index, trilinos::Ordinal, Node>;
using AnyVectors = Xpetra::MultiVector<double, Index, trilinos::Ordinal, Node>;
using SmootherBase = MueLu::SmootherBase<double, Index, trilinos::Ordinal, Node>;

Matrix from_xpetra(const Comm& comm, const AnyMatrix& a) {
  GlobalCsr rows;
  const auto count = static_cast<Index>(trilinos::local_size(*a.getRowMap()));
  for (Index i = 0; i < count; ++i) {
    Teuchos::ArrayView<const Index> columns;
    Teuchos::ArrayView<const double> values;
    a.getLocalRowView(i, columns, values);
    for (Index k = 0; k < columns.size(); ++k) {
      rows.add(a.getColMap()->getGlobalElement(columns[k]), values[k]);
    }
    rows.end_row();
  }
  const Layout layout(comm, count);
  return {layout, layout, std::move(rows)};
}

// Whether MueLu's test a_ij^2 > drop^2 |a_ii a_jj| holds between any two nodes. Collective.
bool has_strong_coupling(const Matrix& a, int equations, double drop) {
  Array<double> d = diagonal(a);
  d.resize(a.local_columns());
  fill_ghosts(a, d);
  bool found = false;
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      const Index j = a.column()[k];
      found = found || (a.global_column(i) / equations != a.global_column(j) / equations &&
                        std::abs(a.value()[k]) > drop * std::sqrt(std::abs(d[i] * d[j])));
    }
  }
  return a.comm().any(found);
}

// Our own method on MueLu's last level. Trilinos 13.2's KLU2 gives wrong answers on several ranks,
// and would factorise a level of any size.
class CoarsestSolve final : public SmootherBase {
 public:
  CoarsestSolve(const Problem& problem, const Comm& comm, const AnyMatrix& a)
      : a_(from_xpetra(comm, a)) {
    constexpr Gid kLargestFactorised = 5000;
    method_ =
        problem.factory.make(a_.row_layout().global_size() <= kLargestFactorised ? "direct" : "amg",
                             {a_, no_topology_, Options().with_default("backend", "native"),
                              problem.factory, problem.symmetric});
  }
  void Apply(AnyVectors& x, const AnyVectors& b, bool /*x_is_zero*/) const override {
    method_->apply(b.getData(0).get(), x.getDataNonConst(0).get());
  }
  Size getNodeSmootherComplexity() const override { return a_.entries(); }

 private:
  caprock::Matrix a_;
  Topology no_topology_;
  std::unique_ptr<Preconditioner> method_;
};

template <class Number>
bool parse_whole(const std::string& value, Number& number) {
  const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), number);
  return error == std::errc() && end == value.data() + value.size();
}

// "list/name" reaches into a sublist. The type is the one that MueLu lists, or else as it is
// written.
void set_parameter(ParameterList& list, const std::string& name, const std::string& value) {
  if (const Size slash = name.find('/'); slash != std::string::npos) {
    return set_parameter(list.sublist(name.substr(0, slash)), name.substr(slash + 1), value);
  }
  const ParameterList& known = *MueLu::MasterList::List();
  int integer = 0;
  double real = 0;
  if (known.isType<std::string>(name)) {
    list.set(name, value);
  } else if (value == "true" || value == "false") {
    list.set(name, value == "true");
  } else if (!known.isType<double>(name) && parse_whole(value, integer)) {
    list.set(name, integer);
  } else {
    parse_whole(value, real) ? list.set(name, real) : list.set(name, value);
  }
}

std::string read_on_first_rank(const Comm& comm, const std::string& path) {
  std::string content;
  if (comm.rank() == 0) {
    std::ifstream file(path, std::ios::binary);
    if (!std::getline(file, content, '\0')) {
      fail(CAPROCK_ERROR_FILE, "muelu_xml: cannot read \"", path, "\"");
    }
  }
  comm.broadcast(content, 0);
  return content;
}

// The centroids, if the blocks may be displacements along their axes.
const Field<double>* coordinates_of(const Problem& problem) {
  const Field<double>* centroid = problem.topology.find_reals("centroid");
  const int b = problem.a.block_size();
  return b > 1 && centroid != nullptr && centroid->width == b && problem.symmetric ? centroid
                                                                                   : nullptr;
}

// The translations and rotations of a solid, about the middle of its nodes: the errors that cost no
// energy, and that every coarse level has to hold.
Teuchos::RCP<AnyVectors> rigid_motions(const Matrix& a, const Field<double>& centroid,
                                       const trilinos::CrsMatrix& matrix) {
  const int b = a.block_size();
  const auto coordinate = [&](Index i, int axis) {
    return std::isnan(centroid[i][axis]) ? 0 : centroid[i][axis];
  };
  double middle[3] = {};
  for (Index i = 0; i < a.rows(); ++i) {
    for (int axis = 0; axis < b; ++axis)
      middle[axis] += coordinate(i, axis) / static_cast<double>(a.row_layout().global_size());
  }
  a.comm().reduce(middle, 3, Comm::Op::sum);
  const auto motions =
      Teuchos::rcp(new trilinos::MultiVector(matrix.getDomainMap(), b * (b + 1) / 2));
  for (int axis = 0, rotation = b; axis < b; ++axis) {
    for (Index i = 0; i < a.rows(); ++i) motions->replaceLocalValue(i * b + axis, axis, 1);
    for (int other = 0; other < axis; ++other, ++rotation) {
      for (Index i = 0; i < a.rows(); ++i) {
        motions->replaceLocalValue(i * b + axis, rotation, coordinate(i, other) - middle[other]);
        motions->replaceLocalValue(i * b + other, rotation, middle[axis] - coordinate(i, axis));
      }
    }
  }
  return Teuchos::rcp(new Vectors(motions));
}

void add_defaults(const Problem& problem, ParameterList& list) {
  list.get("verbosity", "none");
  list.get("number of equations", problem.a.block_size());
  list.get("max levels", static_cast<int>(problem.options.integer("max_levels")));
  list.get("coarse: max size", 500);
  list.get("coarse: type", list.get("repartition: enable", false) ? "KLU2" : "none");
  // The rigid motions need whole neighbourhoods of nodes.
  list.get("aggregation: drop tol", coordinates_of(problem) != nullptr ? 0.0 : 0.02);
  // Scaled by row sums, no eigenvalue exceeds 1. An estimate would be 0 where nothing is coupled.
  if (list.get("sa: use rowsumabs diagonal scaling", true)) list.get("sa: max eigenvalue", 1.0);
  // The Kokkos factories, which are the default on threads and devices, reject that lumping.
  if (list.get("filtered matrix: use spread lumping", true)) list.get("use kokkos refactor", false);
  list.get("rap: fix zero diagonals", true);
}

// MueLu's messages open with the place in its source, and the test that failed.
std::string reason(const std::exception& error) {
  std::string message = error.what();
  const Size test = message.find("Throw test");
  const Size start = test == std::string::npos ? test : message.find("\n\n", test);
  if (start != std::string::npos) message.erase(0, start + 2);
  return message.substr(0, std::min<Size>(message.find("\n\n"), 400));
}

class SmoothedAggregation final : public Preconditioner, public OnDevice {
 public:
  explicit SmoothedAggregation(const Problem& problem)
      : problem_(problem), comm_(with_mpi(problem.a.comm())) {
    const std::string path = problem.options.word("muelu_xml");
    if (!path.empty()) xml_ = read_on_first_rank(comm_, path);
    build();
  }
  ~SmoothedAggregation() override { dispose(comm_, cycle_); }

  void apply(const double* r, double* z) const override {
    const Index n = problem_.a.unknowns();
    const TrilinosScope scope(comm_);
    trilinos::copy_in(r, *cycle_->r->getTpetra_MultiVector());
    cycle_->z->putScalar(0);
    cycle_->hierarchy->Iterate(*cycle_->r, *cycle_->z, 1, true);
    trilinos::copy_out(*cycle_->z->getTpetra_MultiVector(), z);
    axpby(n, scale_, z, 0, z, z);
  }

  void apply_on_device(const DeviceVector& r, DeviceVector& z) const override {
    cycle_->r->getTpetra_MultiVector()->update(scale_, trilinos::unwrap(r), 0);
    cycle_->z->putScalar(0);
    cycle_->hierarchy->Iterate(*cycle_->r, *cycle_->z, 1, true);
    trilinos::unwrap(z).update(1, *cycle_->z->getTpetra_MultiVector(), 0);
  }

  void refresh(Refresh /*depth*/) override { build(); }
  bool symmetric() const override { return true; }

  Work work() const override {
    const double entries = complexity_ * static_cast<double>(problem_.a.value_count());
    const double setup = cost::kMueluSetupPerValue * entries;
    return {setup, setup, setup, cost::kMueluApplyPerValue * entries};
  }

  void describe(Report& report) const override {
    report.numbers["levels"] = levels_;
    report.numbers["operator_complexity"] = complexity_;
    report.lines.push_back(text("MueLu: ", levels_, " levels, operator complexity ", complexity_));
  }

 private:
  // MueLu has absolute thresholds, so it gets a matrix of about unit size.
  Matrix scaled_matrix() {
    const Matrix blocks_expanded = to_scalar(problem_.a);
    scale_ =
        choose_scaling({blocks_expanded, problem_.topology, problem_.options, problem_.factory})
            .scale;
    GlobalCsr rows = global_rows(blocks_expanded);
    for (double& value : rows.value) value *= scale_;
    const Layout layout = Layout::from_starts(comm_, blocks_expanded.row_layout().starts());
    return {layout, layout, std::move(rows)};
  }

  void build() {
    Matrix scaled = scaled_matrix();
    if (scaled.row_layout().global_size() == 0)
      fail(CAPROCK_ERROR_UNSUPPORTED, "muelu needs a row");
    const TrilinosScope scope(comm_);
    cycle_.reset();
    auto cycle = std::make_unique<Cycle>();
    const auto matrix = trilinos::to_tpetra(scaled);
    scaled = {};
    cycle->r = Teuchos::rcp(
        new Vectors(Teuchos::rcp(new trilinos::MultiVector(matrix->getRangeMap(), 1))));
    cycle->z = Teuchos::rcp(
        new Vectors(Teuchos::rcp(new trilinos::MultiVector(matrix->getDomainMap(), 1))));
    ParameterList list;
    bool own_coarsest = false;
    try {
      if (!xml_.empty()) list = *Teuchos::getParametersFromXmlString(xml_);
      for (const auto& [name, value] : problem_.options.muelu_parameters()) {
        set_parameter(list, name, value);
      }
      // A list with a "Hierarchy" names its own factories, and takes none of our defaults.
      if (!list.isSublist("Hierarchy")) {
        const bool named = list.isParameter("coarse: type");
        add_defaults(problem_, list);
        own_coarsest = !named && list.get<std::string>("coarse: type") == "none";
      }
    } catch (const std::exception& error) {
      fail(CAPROCK_ERROR_OPTION, "MueLu's parameters: ", reason(error));
    }
    comm_.checkpoint();
    if (const Field<double>* centroid = coordinates_of(problem_)) {
      list.sublist("user data").set("Nullspace", rigid_motions(problem_.a, *centroid, *matrix));
    }
    cycle->hierarchy = create_deepest(matrix, list);
    levels_ = cycle->hierarchy->GetNumLevels();
    complexity_ = cycle->hierarchy->GetOperatorComplexity();
    MueLu::Level& last = *cycle->hierarchy->GetLevel(levels_ - 1);
    if (own_coarsest && !last.IsAvailable("PreSmoother")) {
      const auto a = last.Get<Teuchos::RCP<AnyMatrix>>("A");
      last.Set<Teuchos::RCP<SmootherBase>>("PreSmoother",
                                           Teuchos::rcp(new CoarsestSolve(problem_, comm_, *a)));
    }
    cycle_ = std::move(cycle);
  }

  // MueLu fails, rather than stops, at a level on which nothing is strongly coupled. So after a
  // failure this looks for the deepest hierarchy that works, and takes it if it ends at such a
  // level.
  Teuchos::RCP<Hierarchy> create_deepest(const Teuchos::RCP<trilinos::CrsMatrix>& matrix,
                                         ParameterList& list) const {
    Teuchos::RCP<Hierarchy> made;
    const auto attempt = [&] {
      Teuchos::RCP<Hierarchy> own;
      comm_.together([&] { own = create(matrix, list); });
      made = own;
    };
    try {
      attempt();
    } catch (const Error& error) {
      if (error.status() != CAPROCK_ERROR_SETUP || list.isSublist("Hierarchy")) throw;
      try {
        for (int levels = 1, most = list.get<int>("max levels"); levels < most; ++levels) {
          list.set("max levels", levels);
          attempt();
        }
      } catch (const Error&) {
        if (made.is_null()) throw;
      }
      if (made.is_null()) throw;
      const auto last = made->GetLevel(made->GetNumLevels() - 1)->Get<Teuchos::RCP<AnyMatrix>>("A");
      if (has_strong_coupling(from_xpetra(comm_, *last), list.get<int>("number of equations"),
                              list.get<double>("aggregation: drop tol")))
        throw;
    }
    return made;
  }

  static Teuchos::RCP<Hierarchy> create(const Teuchos::RCP<trilinos::CrsMatrix>& matrix,
                                        const ParameterList& list) {
    try {
      return MueLu::CreateXpetraPreconditioner(MueLu::TpetraCrs_To_XpetraMatrix(matrix), list);
    } catch (const std::bad_alloc&) {
      throw;
    } catch (const std::exception& error) {
      const bool parameter =
          dynamic_cast<const Teuchos::Exceptions::InvalidParameter*>(&error) != nullptr;
      fail(parameter ? CAPROCK_ERROR_OPTION : CAPROCK_ERROR_SETUP, "MueLu: ", reason(error));
    }
  }

  Problem problem_;
  Comm comm_;
  std::string xml_;
  double scale_ = 1;
  int levels_ = 0;
  double complexity_ = 1;
  std::unique_ptr<Cycle> cycle_;
};

}  // namespace

std::unique_ptr<Preconditioner> make_muelu(const Problem& problem) {
  return std::make_unique<SmoothedAggregation>(problem);
}

}  // namespace caprock
