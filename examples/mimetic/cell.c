#include "cell.h"

#include <math.h>

static double dot(int n, const double* x, const double* y) {
  double sum = 0;
  for (int i = 0; i < n; ++i) sum += x[i] * y[i];
  return sum;
}

/* A face is two triangles that share a diagonal. */
static void face_geometry(double corner[CORNERS][3], int face, double* centre, double* vector) {
  const int axis = face / 2, upper = face % 2;
  const int u = 1 << (axis + 1) % 3, v = 1 << (axis + 2) % 3, base = upper << axis;
  const int triangle[2][3] = {{base, base + u, base + u + v}, {base, base + u + v, base + v}};
  double total = 0;
  for (int d = 0; d < 3; ++d) centre[d] = vector[d] = 0;
  for (int n = 0; n < 2; ++n) {
    const double *a = corner[triangle[n][0]], *b = corner[triangle[n][1]];
    const double* c = corner[triangle[n][2]];
    double half[3];
    for (int d = 0; d < 3; ++d) {
      const int e = (d + 1) % 3, f = (d + 2) % 3;
      half[d] = ((b[e] - a[e]) * (c[f] - a[f]) - (b[f] - a[f]) * (c[e] - a[e])) / 2;
    }
    const double area = sqrt(dot(3, half, half));
    for (int d = 0; d < 3; ++d) {
      vector[d] += upper ? half[d] : -half[d];
      centre[d] += area * (a[d] + b[d] + c[d]) / 3;
    }
    total += area;
  }
  for (int d = 0; d < 3; ++d) centre[d] /= total;
}

/* The cell is a pyramid on each face, with the apex at corner 0. */
Geometry cell_geometry(double corner[CORNERS][3]) {
  Geometry cell = {0};
  for (int f = 0; f < FACES; ++f) {
    face_geometry(corner, f, cell.face_centre[f], cell.area_vector[f]);
    double arm[3];
    for (int d = 0; d < 3; ++d) arm[d] = cell.face_centre[f][d] - corner[0][d];
    const double pyramid = dot(3, arm, cell.area_vector[f]) / 3;
    cell.volume += pyramid;
    for (int d = 0; d < 3; ++d) cell.centre[d] += pyramid * 0.75 * arm[d];
  }
  for (int d = 0; d < 3; ++d) cell.centre[d] = corner[0][d] + cell.centre[d] / cell.volume;
  return cell;
}

void inner_product(const Geometry* cell, double permeability[3][3], double t[FACES][FACES]) {
  double area[FACES], q[3][FACES];
  for (int f = 0; f < FACES; ++f)
    area[f] = sqrt(dot(3, cell->area_vector[f], cell->area_vector[f]));
  for (int d = 0; d < 3; ++d) { /* Gram and Schmidt */
    for (int f = 0; f < FACES; ++f) q[d][f] = area[f] * (cell->face_centre[f][d] - cell->centre[d]);
    for (int e = 0; e < d; ++e) {
      const double share = dot(FACES, q[d], q[e]);
      for (int f = 0; f < FACES; ++f) q[d][f] -= share * q[e][f];
    }
    const double length = sqrt(dot(FACES, q[d], q[d]));
    for (int f = 0; f < FACES; ++f) q[d][f] /= length;
  }
  const double trace = permeability[0][0] + permeability[1][1] + permeability[2][2];
  for (int f = 0; f < FACES; ++f) {
    double flow[3];
    for (int d = 0; d < 3; ++d) flow[d] = dot(3, permeability[d], cell->area_vector[f]);
    for (int g = 0; g <= f; ++g) {
      double rest = f == g;
      for (int d = 0; d < 3; ++d) rest -= q[d][f] * q[d][g];
      t[f][g] = t[g][f] =
          (dot(3, flow, cell->area_vector[g]) + 2 * trace * area[f] * rest * area[g]) /
          cell->volume;
    }
  }
}
