! A 4 x 1 x 1 cantilever bent by an end moment. The deck that includes it lists the mesh at random.
&material young = 210000, poisson = 0 /
&set      name = 'root', x = 0 /
&set      name = 'end', x = 4 /
&fix      set = 'root' /
&traction set = 'end', value = '10*(z - 0.5)', 0, 0 /
&analysis type = 'static' /
&history  name = 'probe', near = 4, 0.5, 0.5, quantities = 'uz' /
