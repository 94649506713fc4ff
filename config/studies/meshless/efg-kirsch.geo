// A quarter of a square plate with a central hole, in 8 x 8 quadratic cells that grow away from the hole.
// gmsh -2 -order 2 efg-kirsch.geo
R = 1; L = 5; c = Sqrt(0.5);
Point(1) = {0, 0, 0};
Point(2) = {R, 0, 0}; Point(3) = {c*R, c*R, 0}; Point(4) = {0, R, 0};
Point(5) = {L, 0, 0}; Point(6) = {L, L, 0}; Point(7) = {0, L, 0};
Circle(1) = {2, 1, 3}; Circle(2) = {3, 1, 4};
Line(3) = {2, 5}; Line(4) = {3, 6}; Line(5) = {4, 7}; Line(6) = {5, 6}; Line(7) = {7, 6};
Curve Loop(1) = {3, 6, -4, -1}; Plane Surface(1) = {1};
Curve Loop(2) = {4, -7, -5, -2}; Plane Surface(2) = {2};
Transfinite Curve{1, 2} = 5;
Transfinite Curve{6, 7} = 5 Using Progression 1.18;
Transfinite Curve{3, 5} = 9 Using Progression (L/R)^(1/8);
Transfinite Curve{4} = 9 Using Progression (L/(c*R))^(1/8);
Transfinite Surface{1, 2}; Recombine Surface{1, 2};
Physical Curve("bottom") = {3}; Physical Curve("left") = {5};
Physical Curve("right") = {6}; Physical Curve("top") = {7};
Physical Curve("hole") = {1, 2}; Physical Surface("plate") = {1, 2};
