name: Example plugin
description: The plugin's generator under its own check, and a control that the check must catch.
defaults:
  generator: logistic.inversion
  draws: 1e5
cases:
  - id: logistic
    params: {scale: 2}
    checks: [chi_square, ks, cost, median]
  - id: shifted
    target: logistic(loc=0.1)
    checks: [median]
    expect: fail
