package dev.quintab.bench.lab;

/** Predicted mean probes at load a. */
final class Theory {
  private Theory() {}

  /** Knuth's, for linear probing with a fully random hash. */
  static double linearHit(double a) {
    return (1 + 1 / (1 - a)) / 2;
  }

  static double linearMiss(double a) {
    return (1 + 1 / ((1 - a) * (1 - a))) / 2;
  }

  /** The T of Pagh, Pagh and Ružić's theorems 3 and 4. */
  static double t(double a) {
    return a >= 1.0 / 3 ? 5.2 * a / Math.pow(1 - a, 2) + 1.0 / 3 : 2.5 * a / Math.pow(1 - a, 4);
  }

  /** Their theorem 5. */
  static double blockedHitBound(double a) {
    return 1 + (a <= 0.3 ? 0.85 : a < 0.5 ? 1.1 : 2) / (1 - a);
  }

  /** With uniform probing, which double hashing approaches. */
  static double uniformHit(double a) {
    return -Math.log(1 - a) / a;
  }

  static double uniformMiss(double a) {
    return 1 / (1 - a);
  }

  /** With secondary clustering, as a model of quadratic probing. */
  static double quadraticHit(double a) {
    return 1 - Math.log(1 - a) - a / 2;
  }

  static double quadraticMiss(double a) {
    return 1 / (1 - a) - a - Math.log(1 - a);
  }
}
