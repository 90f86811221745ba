// The convergence chart: iterations across, and the residual's decades down.
#include "cli/chart.hpp"

#include <algorithm>
#include <cmath>

#include "cli/output.hpp"

namespace caprock::cli {
namespace {

constexpr double kLeft = 80;
constexpr double kRight = 690;
constexpr double kTop = 50;
constexpr double kBottom = 380;
constexpr Size kMostPoints = 5000;  // of the line; a longer history is thinned
constexpr Gid kMostDots = 60;       // iterations, above which their dots would merge
constexpr double kLabelHeight = 16;

std::string escaped(const std::string& words) {
  std::string safe;
  for (const char c : words) {
    if (c == '<' || c == '>' || c == '&') {
      safe += text("&#", int{c}, ";");
    } else {
      safe += c >= ' ' && c <= '~' ? c : '?';
    }
  }
  return safe;
}

std::string at(double coordinate) { return formatted("%.1f", coordinate); }

std::string label(double x, double y, const char* anchor, const std::string& words) {
  return text("<text x='", at(x), "' y='", at(y), "' text-anchor='", anchor, "'>", escaped(words),
              "</text>\n");
}

std::string line(double x1, double y1, double x2, double y2, const char* attributes) {
  return text("<line x1='", at(x1), "' y1='", at(y1), "' x2='", at(x2), "' y2='", at(y2), "' ",
              attributes, "/>\n");
}

// Reads upwards, from `y` or around it.
std::string upright_label(double x, double y, const char* anchor, const std::string& words) {
  return "<g transform='rotate(-90)'>" + label(-y, x, anchor, words) + "</g>\n";
}

// 1, 2, 5, 10, 20 and so on: the first that cuts `range` into at most ten parts.
Gid round_step(Gid range) {
  for (Gid power = 1;; power *= 10) {
    for (const Gid step : {power, 2 * power, 5 * power}) {
      if (range <= 10 * step) return step;
    }
  }
}

struct Axes {
  Gid last_iteration;
  double highest = 0;  // both are powers of ten
  double lowest = -1;

  void make_room_for(double residual) {
    if (residual == 0) lowest = std::min(lowest, -16.0);
    if (!std::isnormal(residual) || residual < 0) return;
    highest = std::max(highest, std::ceil(std::log10(residual)));
    lowest = std::min(lowest, std::floor(std::log10(residual)));
  }
  double x(double iteration) const { return kLeft + (kRight - kLeft) * iteration / last_iteration; }
  double y_of_decade(double decade) const {
    return kTop + (kBottom - kTop) * (highest - decade) / (highest - lowest);
  }
  double y(double residual) const {
    return y_of_decade(residual > 0 ? std::max(std::log10(residual), lowest) : lowest);
  }
};

std::string grid(const Axes& axes) {
  constexpr const char* kGrey = "stroke='#ddd'";
  std::string svg = label((kLeft + kRight) / 2, 424, "middle", "iteration") +
                    upright_label(22, (kTop + kBottom) / 2, "middle", "relative residual");
  const Gid decades = round_step(static_cast<Gid>(axes.highest - axes.lowest));
  for (auto decade = static_cast<Gid>(axes.highest); decade >= axes.lowest; decade -= decades) {
    const double y = axes.y_of_decade(decade);
    svg += line(kLeft, y, kRight, y, kGrey);
    svg += label(kLeft - 8, y + 4, "end", decade == 0 ? "1" : text("1e", decade));
  }
  const Gid step = round_step(axes.last_iteration);
  for (Gid iteration = 0; iteration <= axes.last_iteration; iteration += step) {
    svg += line(axes.x(iteration), kTop, axes.x(iteration), kBottom, kGrey);
    svg += label(axes.x(iteration), kBottom + 20, "middle", text(iteration));
  }
  return svg;
}

std::string tolerance_mark(const Axes& axes, double tolerance) {
  const double y = axes.y(tolerance);
  return line(kLeft, y, kRight, y, "class='tolerance' stroke='#2e7d32' stroke-dasharray='7 4'") +
         label(kLeft + 6, y - 6, "start", formatted("tolerance %.2g", tolerance));
}

// Marks that lie too close for a label each share that of the first.
std::string change_marks(const Axes& axes, const std::vector<double>& iterations) {
  std::string svg;
  double labelled_at = 0;
  for (const double iteration : iterations) {
    const double x = axes.x(iteration);
    svg += line(x, kTop, x, kBottom, "class='change' stroke='#2b6a99' stroke-dasharray='3 3'");
    if (x < labelled_at + kLabelHeight) continue;
    svg += upright_label(x + kLabelHeight - 3, kTop + 4, "end", "new method or setup");
    labelled_at = x;
  }
  return svg;
}

std::string curve(const Axes& axes, const std::vector<double>& residuals) {
  std::string points;
  std::string dots;
  const Size stride = residuals.size() / kMostPoints + 1;
  for (Size k = 0; k < residuals.size(); ++k) {
    if (!std::isfinite(residuals[k]) || (k % stride != 0 && k + 1 < residuals.size())) continue;
    const std::string x = at(axes.x(k));
    const std::string y = at(axes.y(residuals[k]));
    points += text(x, ",", y, " ");
    if (axes.last_iteration <= kMostDots) {
      dots += text("<circle cx='", x, "' cy='", y, "' r='3' fill='#b4501e'/>\n");
    }
  }
  return text("<polyline fill='none' stroke='#b4501e' stroke-width='2' points='", points, "'/>\n",
              dots);
}

std::string chart(const std::vector<double>& residuals, double tolerance,
                  const std::vector<double>& changes, const std::string& title) {
  Axes axes{std::max<Gid>(static_cast<Gid>(residuals.size()) - 1, 1)};
  for (const double residual : residuals) axes.make_room_for(residual);
  const bool has_tolerance = std::isnormal(tolerance);
  if (has_tolerance) axes.make_room_for(tolerance);
  return text(
      "<svg xmlns='http://www.w3.org/2000/svg' width='720' height='440' viewBox='0 0 720 440' "
      "font-family='sans-serif' font-size='13'>\n<rect width='720' height='440' fill='white'/>\n",
      label(360, 28, "middle", title), grid(axes),
      has_tolerance ? tolerance_mark(axes, tolerance) : "", change_marks(axes, changes),
      curve(axes, residuals), "</svg>\n");
}

}  // namespace

std::string convergence_chart(const Client& client, const std::string& title) {
  return chart(client.numbers("residual_history"), client.number("target_residual").value_or(0),
               client.numbers("method_changes"), title);
}

}  // namespace caprock::cli
