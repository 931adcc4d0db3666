package dev.quintab.bench.lab;

import dev.quintab.core.hash.Mix;
import java.math.BigInteger;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;

/** Classic generators of keys, each as a step from state to state, at full size or scaled down. */
enum Generator {
  WEYL,
  LINEAR_CONGRUENTIAL,
  MIDDLE_SQUARE,
  MIDDLE_SQUARE_WEYL;

  /** The number put out, and for middle-square Weyl the Weyl sequence beside it. */
  record State(long x, long weyl) {}

  record Cycle(long tail, long period) {}

  /** The next state, with numbers of this many bits; middle-square takes a digit for each four. */
  State next(State state, int bits) {
    long mask = -1L >>> -bits;
    long odd = Mix.GOLDEN >>> -bits | 1;
    return switch (this) {
      case WEYL -> new State((state.x + odd) & mask, 0);
      case LINEAR_CONGRUENTIAL ->
          new State((state.x * 6364136223846793005L + 1442695040888963407L) & mask, 0);
      case MIDDLE_SQUARE ->
          new State(
              BigInteger.valueOf(state.x)
                  .pow(2)
                  .divide(BigInteger.TEN.pow(bits / 8))
                  .mod(BigInteger.TEN.pow(bits / 4))
                  .longValue(),
              0);
      case MIDDLE_SQUARE_WEYL -> {
        long weyl = (state.weyl + odd) & mask;
        long x = (state.x * state.x + weyl) & mask;
        yield new State((x >>> (bits / 2) | x << (bits / 2)) & mask, weyl);
      }
    };
  }

  /** The first keys at 64 bits. */
  long[] keys(int count) {
    return Stream.iterate(new State(3_141_592_653_589_793L, 0), state -> next(state, Long.SIZE))
        .limit(count)
        .mapToLong(State::x)
        .toArray();
  }

  /** Runs from a start until a state comes again. */
  Cycle cycle(long start, int bits) {
    Map<State, Long> seen = new HashMap<>();
    State state = new State(start, 0);
    for (long step = 0; ; step++, state = next(state, bits)) {
      Long first = seen.putIfAbsent(state, step);
      if (first != null) {
        return new Cycle(first, step - first);
      }
    }
  }
}
