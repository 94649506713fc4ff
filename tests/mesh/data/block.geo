// A block of 2 x 1 x 3: one hexahedron and two wedges, or with -setnumber kind 1 hexahedra, or 2 tetrahedra.
// gmsh block.geo -3 -order 2 -setnumber kind K -o block-wedge15|hex27|tet10.msh
DefineConstant[kind = 0];
Mesh.SecondOrderIncomplete = kind == 0;
Point(1) = {0, 0, 0, 9}; Point(2) = {1, 0, 0, 9}; Point(3) = {2, 0, 0, 9};
Point(4) = {2, 1, 0, 9}; Point(5) = {1, 1, 0, 9}; Point(6) = {0, 1, 0, 9};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 6}; Line(6) = {6, 1};
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
Transfinite Curve{:} = 2; Transfinite Surface{:};
If (kind < 2)
  Recombine Surface{1 : 1 + kind};
  Extrude {0, 0, 3} {Surface{1, 2}; Layers{1}; Recombine;}
Else
  Extrude {0, 0, 3} {Surface{1, 2}; Layers{1};}
EndIf
Physical Volume("body") = {1, 2};
Physical Surface("base") = {1, 2};
Physical Curve("edge") = {1, 2};
