(A barley twist: three flutes in a bar of 40 mm, for examples/rotary.toml)
G21 G90 G94 G17
S14000 M3
G0 Z30
#1 = 0
o10 while [#1 lt 3]
  G0 X0 Y0 A[120 * #1]
  G0 Z22
  G1 Z17 F300
  (The flute grows shallower and steeper on its way)
  #2 = 1
  o20 while [#2 le 100]
    G1 X[1.2 * #2] Z[17 + 0.02 * #2] A[120 * #1 + 7.2 * #2 - 0.018 * #2 * #2] F1200
    #2 = [#2 + 1]
  o20 endwhile
  G0 Z30
  #1 = [#1 + 1]
o10 endwhile
(A ring at the end. Only A moves, so F is in degrees a minute)
G0 X126 A0
G1 Z18 F300
G1 A360 F4000
G0 Z30
G0 A0
M5
M2
