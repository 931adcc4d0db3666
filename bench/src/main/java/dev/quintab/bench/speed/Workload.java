package dev.quintab.bench.speed;

import dev.quintab.bench.KeyFiles;
import dev.quintab.core.hash.Coding;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.hash.NarrowCoding;
import it.unimi.dsi.fastutil.HashCommon;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.LongUnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * The keys of one benchmark. Each key's value is the next key of one random cycle through them all,
 * so that a chain of lookups visits every key.
 *
 * @param keys in the order of insertion
 * @param hits present keys in another order, repeated at random to fill whole slices
 * @param misses absent keys of the same shape
 * @param answers the value of each of the hits
 * @param flip XORed with a key, it gives an absent one of the same width
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared or printed.
record Workload(long[] keys, long[] values, long[] hits, long[] answers, long[] misses, long flip) {
  /** What every contender returns for an absent key. No workload stores it. */
  static final long MISSING = Long.MIN_VALUE + 7;

  /** Keys in one benchmark call. */
  static final int SLICE = 4096;

  /** Fewer probes than this, repeated, could be learnt by the branch predictor. */
  private static final int FEWEST_PROBES = 1 << 19;

  /** These touch far more memory than any cache holds. */
  private static final int MOST_PROBES = 1 << 22;

  /** Keys that share a home in fastutil. All on one home would never finish loading there. */
  private static final int COLLIDING = 64;

  /** A shape such as 40-32: random keys and values of that many bits. Its values make no chain. */
  static final Pattern BITS = Pattern.compile("(\\d\\d)-(\\d\\d?)");

  /** Whether {@link #of(String, int)} makes these keys, and does not read them from a file. */
  static boolean isShape(String keys) {
    return BITS.matcher(keys).matches() || keys.matches("random|consecutive|strided|colliding");
  }

  /** Makes keys of a shape, or reads those of a file, which then decides the size. */
  static Workload of(String shape, int size) throws IOException {
    Matcher bits = BITS.matcher(shape);
    if (bits.matches()) {
      return ofBits(size, Integer.parseInt(bits.group(1)), Integer.parseInt(bits.group(2)));
    }
    return switch (shape) {
      case "random" -> of(size, Mix::mix);
      case "consecutive" -> of(size, i -> i);
      case "strided" -> of(size, i -> i << 12);
      case "colliding" ->
          of(size, i -> HashCommon.invMix(i << 32 | (Mix.mix(i / COLLIDING) >>> 32)));
      default -> {
        long[] keys = KeyFiles.read(Path.of(shape));
        long[] absent =
            LongStream.concat(
                    Arrays.stream(keys).map(key -> key + 1),
                    new SplittableRandom(1).longs(2L * keys.length))
                .filter(key -> Arrays.binarySearch(keys, key) < 0)
                .limit(keys.length)
                .toArray();
        yield of(
            keys.length,
            i -> i <= keys.length ? keys[(int) i - 1] : absent[(int) i - 1 - keys.length]);
      }
    };
  }

  /**
   * Keys differ in more than their top bit. No value has all its bits set, which a peer may use.
   */
  private static Workload ofBits(int size, int keyBits, int valueBits) {
    if (keyBits > Long.SIZE || valueBits > Long.SIZE || 4L * size >= Math.pow(2, keyBits)) {
      throw new IllegalArgumentException(
          "no such keys: size=" + size + " keyBits=" + keyBits + " valueBits=" + valueBits);
    }
    int low = keyBits - 1;
    NarrowCoding shuffle = new NarrowCoding(Coding.seeded(1, false).forCapacity(size), 0, low);
    Workload chained = of(size, i -> shuffle.encode(i) >>> -low | (Mix.mix(i) & 1) << low);
    LongUnaryOperator narrow =
        next -> valueBits == 0 ? 0 : Long.remainderUnsigned(Mix.mix(next), -1L >>> -valueBits);
    return new Workload(
        chained.keys,
        Arrays.stream(chained.values).map(narrow).toArray(),
        chained.hits,
        Arrays.stream(chained.answers).map(narrow).toArray(),
        chained.misses,
        1L << low);
  }

  /** This workload of a file's keys, with the hits in the order of a trace of lookups. */
  Workload following(Path trace) throws IOException {
    long[] rows = KeyFiles.readRows(trace);
    long[] asked = new long[(rows.length + SLICE - 1) / SLICE * SLICE];
    long[] expected = new long[asked.length];
    for (int i = 0; i < asked.length; i++) {
      asked[i] = rows[i % rows.length];
      int at = Arrays.binarySearch(keys, asked[i]);
      expected[i] = at < 0 ? MISSING : values[at];
    }
    long[] absent = new long[asked.length];
    Arrays.setAll(absent, i -> misses[i % misses.length]);
    return new Workload(keys, values, asked, expected, absent, flip);
  }

  private static Workload of(int size, LongUnaryOperator shape) {
    SplittableRandom random = new SplittableRandom(size);
    long[] keys = LongStream.rangeClosed(1, size).map(shape).toArray();
    int[] order = IntStream.range(0, size).toArray();
    for (int i = size - 1; i > 0; i--) {
      int j = random.nextInt(i + 1);
      int swapped = order[i];
      order[i] = order[j];
      order[j] = swapped;
    }
    long[] values = new long[size];
    for (int i = 0; i < size; i++) {
      values[order[i]] = shape.applyAsLong(order[i + 1 == size ? 0 : i + 1] + 1L);
    }
    int probes = Math.min(MOST_PROBES, Math.max(FEWEST_PROBES, size)) / SLICE * SLICE;
    long[] hits = new long[probes];
    long[] answers = new long[probes];
    long[] misses = new long[probes];
    for (int i = 0; i < probes; i++) {
      int at = size >= probes ? i : random.nextInt(size);
      hits[i] = shape.applyAsLong(order[at] + 1L);
      answers[i] = shape.applyAsLong(order[at + 1 == size ? 0 : at + 1] + 1L);
      misses[i] = shape.applyAsLong(order[at] + 1L + size);
    }
    return new Workload(keys, values, hits, answers, misses, Mix.GOLDEN);
  }
}
