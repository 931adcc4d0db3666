package dev.quintab.stress;

import dev.quintab.LongIndex;
import dev.quintab.Probing;
import dev.quintab.Quintab;
import dev.quintab.core.hash.Coding;
import dev.quintab.core.hash.Mix;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** A small index in which one more key displaces another, and one fewer shifts another back. */
final class Crowd {
  private static final long SEED = 1;
  private static final int CAPACITY = 16;

  /** Keys whose home is slot 0, and keys whose home is slot 4. Each beats those after it. */
  static final long[] FIRST = keysAt(0);

  static final long[] SECOND = keysAt(4);

  private Crowd() {}

  private static long[] keysAt(long home) {
    Coding coding = Coding.seeded(SEED, false);
    return LongStream.iterate(1, key -> key + 1)
        .filter(key -> Mix.scale(coding.encode(key), CAPACITY) == home)
        .limit(9)
        .map(coding::encode)
        .map(code -> -code)
        .sorted()
        .map(negated -> coding.decode(-negated))
        .toArray();
  }

  static Quintab.Builder builder(Probing probing) {
    return Quintab.builder().seed(SEED).probing(probing).missingValue(-1);
  }

  /** Key i of {@link #FIRST} has the value i; key i of {@link #SECOND}, 10 + i. */
  static LongIndex of(Probing probing, int first, int second) {
    LongIndex index = builder(probing).build();
    IntStream.range(0, first).forEach(i -> index.put(FIRST[i], i));
    IntStream.range(0, second).forEach(i -> index.put(SECOND[i], 10L + i));
    return index;
  }

  /** The default probing, or every third time the other. */
  static Probing anyProbing() {
    return ThreadLocalRandom.current().nextInt(3) == 0 ? Probing.BLOCKED : Probing.LINEAR;
  }
}
