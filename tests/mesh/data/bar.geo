Point(1) = {0, 0, 0};
Extrude {4, 0, 0} { Point{1}; Layers{2}; }
Extrude {0, 1, 0} { Curve{1}; Layers{1}; Recombine; }
Extrude {0, 0, 1} { Surface{5}; Layers{1}; Recombine; }
Physical Surface("root") = {Surface In BoundingBox{-0.1, -1, -1, 0.1, 2, 2}};
Physical Surface("tip") = {Surface In BoundingBox{3.9, -1, -1, 4.1, 2, 2}};
Physical Curve("edge") = {1};
Physical Volume("body") = {1};
