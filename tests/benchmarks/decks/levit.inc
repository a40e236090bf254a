! The upper half of the cantilever of Levit's Examples 1 and 2, over its first step.
&model      space = 'plane_strain' /
&parameters dt = 2.5e-4, length = 16, c = 2, load = 1000, inertia = '2*c^3/3' /
&block      name = 'beam', element = 'quad4', divisions = 8, 4, box = 0, 'length', 0, 'c' /
&material   lambda = 1.2e6, mu = 8e5, density = 0.002 /
&set        name = 'origin', near = 0, 0 /
&set        name = 'corner', near = 0, 'c' /
&fix        set = 'beam.ymin', dofs = 'x' /
&fix        set = 'origin', dofs = 'y' /
&fix        set = 'corner', dofs = 'x' /
&analysis   type = 'dynamic', dt = 'dt', steps = 1 /
