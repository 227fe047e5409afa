hoist.load = 0.5;  % t
Kp = 2;
