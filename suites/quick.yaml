name: Quick tour
description: A few engines and methods, with faulty controls; about 15 seconds.
cases:
  - id: pcg64
    generator: pcg64
  - id: minstd
    generator: minstd
    checks: [chi_square, ks, runs, period]
  - id: poisson
    generator: poisson.inversion
    matrix: {lam: [0.5, 10]}
  - id: table
    generator: table.inversion
    params: {probabilities: [0.20, 0.15, 0.25, 0.40]}
  - id: table-sorted
    generator: table.inversion
    params: {probabilities: [0.40, 0.25, 0.20, 0.15], values: [4, 3, 1, 2]}
  - id: exponential
    generator: exponential.inversion
    params: {rate: 1/5}
  - id: beta
    generator: beta.rejection
    params: {a: 2, b: 4}

  # Controls: the run fails if any of these passes.
  - id: randu
    generator: randu
    checks: [chi_square, ks, runs, period, serial]
    expect: fail
  - id: lcg-of-16-states
    generator: lcg
    params: {a: 13, c: 1, m: 16, seed: 20}
    checks: [chi_square, ks, runs, period]
    expect: fail
  - id: middle-square
    generator: middle_square
    params: {seed: 4122}
    checks: [chi_square, ks, runs, period]
    expect: fail
  - id: rate-taken-for-scale
    generator: exponential.inversion
    params: {rate: 5}
    target: exponential(rate=1/5)
    draws: 1e5
    expect: fail
