name: Práctica de simulación
title: Generación de variables aleatorias
authors: [Nombre y apellido]
course: Modelos y Simulación
description: >-
  Se validan un generador uniforme, tres métodos para variables discretas y uno para una continua,
  y se compara el costo medido con el teórico. Dos generadores defectuosos sirven de control.
lang: es
templates: plantillas
seed: 2026
alpha: 0.05  # para toda la práctica: se reparte entre los casos y sus pruebas
defaults:
  draws: 10000
  checks: [chi_square, ks, runs]
cases:
  - id: congruencial
    generator: minstd
    checks: {chi_square: {cells: 10}, ks: {}, runs: {}, period: {}}
    notes: "Ejercicio 1. Generador multiplicativo con a = 16807 y m = 2^31 - 1."

  - id: tabla
    generator: table.inversion
    params: {probabilities: [0.20, 0.15, 0.25, 0.40]}
    checks: [chi_square, runs, cost]
    notes: "Ejercicio 2a. Transformada inversa, con los valores en su orden natural."
  - id: tabla-ordenada
    generator: table.inversion
    params: {probabilities: [0.40, 0.25, 0.20, 0.15], values: [4, 3, 1, 2]}
    checks: [chi_square, runs, cost]
    notes: >-
      Ejercicio 2b. Con los valores más probables primero, las comparaciones esperadas
      bajan de 2.45 a 1.95.

  - id: poisson-propia
    generator: metodos.py:poisson
    params: {lam: 10}
    target: poisson(mu=10)
    notes: "Ejercicio 3a. Nuestra implementación."
  - id: desde-cero
    generator: poisson.inversion
    matrix: {lam: [2, 10, 100]}
    checks: [chi_square, cost]
    notes: "Ejercicio 3b. La búsqueda desde 0 visita lam + 1 valores en promedio."
  - id: desde-moda
    generator: poisson.outward
    matrix: {lam: [2, 10, 100]}
    checks: [chi_square, cost]
    notes: "Ejercicio 3c. La búsqueda desde la moda visita cerca de 1 + 0.798 sqrt(lam)."

  - id: beta
    generator: metodos.py:beta_rechazo
    target: pdf("20 * x * (1 - x)^3", support=(0, 1))
    checks: {chi_square: {cells: 12}, ks: {}, runs: {}}
    notes: "Ejercicio 4. Se esperan c = 2.11 iteraciones por valor, de dos uniformes cada una."

  - id: exponencial-con-error
    generator: metodos.py:exponencial_con_error
    params: {tasa: 2}
    target: exponential(rate=2)
    expect: fail
    notes: "Control. Hay que dividir por la tasa, no multiplicar."
  - id: randu
    generator: randu
    draws: 200000
    checks: [chi_square, ks, runs, serial_tuples]
    expect: fail
    notes: "Control. RANDU pasa las pruebas clásicas, pero sus ternas caen en 15 planos."
