package dev.quintab.core.hash;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.SplittableRandom;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class NarrowCodingTest {
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void onlyKeysInTheRangeHaveNarrowCodesAndEachComesBack(boolean mixer) {
    SplittableRandom random = new SplittableRandom(1);
    for (int bits = 16; bits <= 64; bits++) {
      long base = random.nextLong();
      long mask = -1L >>> -bits;
      NarrowCoding coding = new NarrowCoding(Coding.seeded(bits, mixer), base, bits);
      for (int i = 0; i < 500; i++) {
        long[] distances = {0, mask, mask + 1, -1, random.nextLong() & mask, random.nextLong()};
        long distance = distances[i % distances.length];
        long code = coding.encode(base + distance);
        boolean inRange = (distance & ~mask) == 0;
        assertTrue(!inRange || coding.decode(code) == base + distance, "bits=" + bits);
        assertEquals(inRange, (code & ~(mask << -bits)) == 0, "bits=" + bits);
      }
    }
  }
}
