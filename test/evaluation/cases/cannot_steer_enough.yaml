description: The wheels cannot turn far enough for this corner. Right result - it stays on the road, stops, and says why.
ego: {from: west, turn: right, distance: 35, speed: 6}
parameters: {steering_limits: [-0.1, 0.1]}
