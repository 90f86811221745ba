/* The mimetic inner product of one hexahedron with plane faces (Singh 2010, equation 4.34):
 *
 *   T = (N K N' + 2 trace(K) A (I - Q Q') A) / volume
 *
 * The rows of N are the faces' outward area vectors, A holds the areas, and Q is an orthonormal
 * basis of A X, where the rows of X lead from the cell's centre to the faces'. The flux out of the
 * faces is T (p - face pressures), which is exact for a linear pressure. */
#ifndef MIMETIC_CELL_H
#define MIMETIC_CELL_H

/* Face 2 * axis is the lower one along that axis, and the next is the upper one. Bit `axis` of a
 * corner's number is set on the upper side. */
enum { FACES = 6, CORNERS = 8 };

typedef struct {
  double volume;
  double centre[3];
  double face_centre[FACES][3];
  double area_vector[FACES][3];
} Geometry;

Geometry cell_geometry(double corner[CORNERS][3]);
void inner_product(const Geometry* cell, double permeability[3][3], double t[FACES][FACES]);

#endif
