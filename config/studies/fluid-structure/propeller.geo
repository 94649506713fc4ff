// A flat pinwheel of four blades, each of 10 x 2 x 1 hexahedra with 27 nodes.
//   gmsh -3 propeller.geo -o propeller.msh
xs[] = {0, 0.1, 0.5, 0.5, 0.1, 0};
ys[] = {0, 0, 0, 0.1, 0.1, 0.1};
For blade In {0:3}
  c = Cos(blade*Pi/2);
  s = Sin(blade*Pi/2);
  first = 100*blade + 1;
  For i In {0:5}
    Point(first + i) = {Round(c)*xs[i] - Round(s)*ys[i], Round(s)*xs[i] + Round(c)*ys[i], 0};
  EndFor
  For i In {0:5}
    Line(first + i) = {first + i, first + (i + 1)%6};
  EndFor
  Line(first + 6) = {first + 1, first + 4};
  Curve Loop(first) = {first, first + 6, first + 4, first + 5};
  Curve Loop(first + 1) = {first + 1, first + 2, first + 3, -(first + 6)};
  Plane Surface(first) = {first};
  Plane Surface(first + 1) = {first + 1};
EndFor
Coherence;
Transfinite Curve{:} = 3;
For blade In {0:3}
  Transfinite Curve{100*blade + 2, 100*blade + 4} = 9;
EndFor
Transfinite Surface{:};
Recombine Surface{:};
For blade In {0:3}
  made[] = Extrude {0, 0, 0.02} {Surface{100*blade + 1, 100*blade + 2}; Layers{1}; Recombine;};
  Physical Volume(Sprintf("blade%g", blade + 1)) = {made[1], made[7]};
EndFor
Mesh.ElementOrder = 2;
Mesh.SecondOrderIncomplete = 0;
