Point(1) = {0, 0, 0};
line[] = Extrude {1, 0, 0} { Point{1}; Layers{1}; };
face[] = Extrude {0, 1, 0} { Curve{line[1]}; Layers{1}; };
body[] = Extrude {0, 0, 1} { Surface{face[1]}; Layers{1}; Recombine; };
Physical Volume("body") = {body[1]};
Physical Volume("again") = {body[1]};
Physical Surface("top") = {body[0]};
