// A tapered wing box of three bays, in m: gmsh -2 wingbox-shell.geo
along = 6; across = 6; up = 2;   // cells in each bay, skin and spar
For i In {0:3}
  x = 0.6*i; w = 0.32 - 0.04*i; h = 0.0975 - 0.015*i; n = 10*i;
  Point(n + 1) = {x, -w, -h}; Point(n + 2) = {x, w, -h}; Point(n + 3) = {x, w, h}; Point(n + 4) = {x, -w, h};
  For k In {1:4}
    Line(n + k) = {n + k, n + k%4 + 1};
  EndFor
  Transfinite Curve{n + 1, n + 3} = across + 1; Transfinite Curve{n + 2, n + 4} = up + 1;
  // The edges of the ribs, which take the loads
  Physical Curve(Sprintf("lower_edge%g", i)) = {n + 1}; Physical Curve(Sprintf("rear_edge%g", i)) = {n + 2};
  Physical Curve(Sprintf("upper_edge%g", i)) = {n + 3}; Physical Curve(Sprintf("front_edge%g", i)) = {n + 4};
  If (i > 0)
    For k In {1:4}
      Line(100 + n + k) = {n - 10 + k, n + k}; Transfinite Curve{100 + n + k} = along + 1;
    EndFor
    For k In {1:4}
      Curve Loop(n + k) = {n - 10 + k, 100 + n + k%4 + 1, -(n + k), -(100 + n + k)}; Surface(n + k) = {n + k};
    EndFor
    Curve Loop(n + 5) = {n + 1:n + 4}; Surface(n + 5) = {n + 5};
    Physical Surface(Sprintf("lower%g", i)) = {n + 1}; Physical Surface(Sprintf("rear%g", i)) = {n + 2};
    Physical Surface(Sprintf("upper%g", i)) = {n + 3}; Physical Surface(Sprintf("front%g", i)) = {n + 4};
  EndIf
EndFor
Physical Surface("ribs") = {15, 25, 35};
Transfinite Surface{:}; Recombine Surface{:};
Mesh.MshFileVersion = 2.2;
