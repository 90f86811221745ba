// The convergence chart: iterations across, and the residual's decades down.
#include <algorithm>
#include <cmath>

#include "cli/output.hpp"

namespace caprock::cli {
namespace {

constexpr double kLeft = 80;
constexpr double kRight = 690;
constexpr double kTop = 50;
constexpr double kBottom = 380;
constexpr Size kMostPoints = 5000;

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

std::string grid_line(double x1, double y1, double x2, double y2) {
  return text("<path d='M", at(x1), " ", at(y1), "L", at(x2), " ", at(y2), "' stroke='#ddd'/>\n");
}

// 1, 2, 5, 10, 20 and so on: the first that cuts `range` into at most ten parts.
Gid round_step(Gid range) {
  for (Gid power = 1;; power *= 10) {
    for (const Gid step : {power, 2 * power, 5 * power}) {
      if (range <= 10 * step) return step;
    }
  }
}

}  // namespace

std::string convergence_chart(const std::vector<double>& residuals, const std::string& title) {
  double highest = 0;
  double lowest = -1;
  for (const double residual : residuals) {
    if (residual == 0) lowest = std::min(lowest, -16.0);
    if (!std::isnormal(residual) || residual < 0) continue;
    highest = std::max(highest, std::ceil(std::log10(residual)));
    lowest = std::min(lowest, std::floor(std::log10(residual)));
  }
  const Gid last = std::max<Gid>(static_cast<Gid>(residuals.size()) - 1, 1);
  const auto x = [&](double iteration) { return kLeft + (kRight - kLeft) * iteration / last; };
  const auto y = [&](double decade) {
    return kTop + (kBottom - kTop) * (highest - decade) / (highest - lowest);
  };

  std::string svg =
      "<svg xmlns='http://www.w3.org/2000/svg' width='720' height='440' viewBox='0 0 720 440' "
      "font-family='sans-serif' font-size='13'>\n<rect width='720' height='440' fill='white'/>\n";
  svg += label(360, 28, "middle", title) + label((kLeft + kRight) / 2, 424, "middle", "iteration");
  svg += "<g transform='rotate(-90)'>" +
         label(-(kTop + kBottom) / 2, 22, "middle", "relative residual") + "</g>\n";
  const Gid decades = round_step(static_cast<Gid>(highest - lowest));
  for (auto decade = static_cast<Gid>(highest); decade >= lowest; decade -= decades) {
    svg += grid_line(kLeft, y(decade), kRight, y(decade));
    svg += label(kLeft - 8, y(decade) + 4, "end", decade == 0 ? "1" : text("1e", decade));
  }
  for (Gid iteration = 0; iteration <= last; iteration += round_step(last)) {
    svg += grid_line(x(iteration), kTop, x(iteration), kBottom);
    svg += label(x(iteration), kBottom + 20, "middle", text(iteration));
  }
  std::string points;
  std::string dots;
  const Size stride = residuals.size() / kMostPoints + 1;
  for (Size k = 0; k < residuals.size(); ++k) {
    if (!std::isfinite(residuals[k]) || (k % stride != 0 && k + 1 < residuals.size())) continue;
    const std::string across = at(x(k));
    const std::string down =
        at(y(residuals[k] > 0 ? std::max(std::log10(residuals[k]), lowest) : lowest));
    points += text(across, ",", down, " ");
    if (last <= 60)
      dots += text("<circle cx='", across, "' cy='", down, "' r='3' fill='#b4501e'/>\n");
  }
  return text(svg, "<polyline fill='none' stroke='#b4501e' stroke-width='2' points='", points,
              "'/>\n", dots, "</svg>\n");
}

}  // namespace caprock::cli
