package dev.quintab.internal.index;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Mix;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ScatterTest {
  @ParameterizedTest
  @ValueSource(ints = {0, 1, 5, 12})
  void itTakesEachCellOnceAndOneOfAnyNeighboursInEachPart(int bits) {
    for (long seed : new SplittableRandom(bits).longs(20).toArray()) {
      for (int level = 0; level <= bits; level++) {
        Set<List<Long>> seen = new HashSet<>();
        for (long step = 0; step < 1 << bits; step++) {
          long cell = Scatter.cellAt(step, bits, seed);
          assertEquals(step, Scatter.stepOf(cell, bits, seed));
          assertTrue(seen.add(List.of(cell >>> level, step >>> (bits - level))));
        }
      }
    }
  }

  /** With one stride for all seeds, the emptied cells would run together, and each search grow. */
  @ParameterizedTest
  @ValueSource(ints = {8, 16})
  void takingTheFirstFullCellOfEachNewOrderCostsWhatRandomDrawsDo(int bits) {
    BitSet emptied = new BitSet();
    long reads = 0;
    for (int n = 0; n < 1 << bits; n++) {
      long step = 0;
      while (emptied.get((int) Scatter.cellAt(step, bits, Mix.draw(1, n)))) {
        step++;
      }
      emptied.set((int) Scatter.cellAt(step, bits, Mix.draw(1, n)));
      reads += step + 1;
    }
    assertTrue(reads < (long) bits << bits, "reads=" + reads);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 10, 21, 22, 24})
  void aSweepsTokensLeadThroughEveryRangeAndLittleMore(int bits) {
    BitSet seen = new BitSet();
    long steps = 0;
    long token = SweepToken.first(bits, 7, -3, Mix.draw(1, bits));
    for (; !SweepToken.isAtEnd(token); token++, steps++) {
      seen.set((int) SweepToken.range(token));
    }
    assertEquals(1 << bits, seen.cardinality());
    assertTrue(steps <= (1 << bits) + (bits > 21 ? 64 : 0), "steps=" + steps);
    assertEquals(
        List.of(bits, 7, true),
        List.of(SweepToken.bits(token), SweepToken.restarts(token), SweepToken.isOf(token, -3)));
  }
}
