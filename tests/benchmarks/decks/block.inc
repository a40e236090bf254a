! A clamped block of 4n x n x n distorted bricks, no two alike. The deck that includes it sets n.
&function name = 'wave', of = 's', expression = 'sin(pi*s)' /
&block    name = 'block', element = 'hex8', divisions = '4*n', 'n', 'n', box = 0, 4, 0, 1, 0, 1,
          map = 'x + 0.08*wave(x)*wave(y)*wave(z)',
                'y + 0.08*wave(x)*wave(y)*wave(z)',
                'z + 0.08*wave(x)*wave(y)*wave(z)' /
