package dev.quintab.bench.lab;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.Hashing;
import dev.quintab.Probing;
import dev.quintab.bench.lab.tables.Cuckoo;
import dev.quintab.bench.lab.tables.Fks;
import dev.quintab.bench.lab.tables.HashFamily;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Small versions of the lab's experiments. They count probes, so they repeat exactly. */
class ExperimentsTest {
  private static void assertNear(double expected, double actual, double share) {
    assertEquals(expected, actual, expected * share);
  }

  /** The blocked figures are from a slot-by-slot model with a fully random hash. */
  @ParameterizedTest
  @CsvSource({"0.25,1.17,1.41", "0.5,1.49,2.42", "0.75,2.40,6.03", "0.9,5.43,22.0"})
  void thePapersSchemesProbeAsPredictedOnEveryShape(
      double load, double blockedHit, double blockedMiss) {
    double slack = load < 0.9 ? 0.08 : 0.2;
    for (long[] keys : LabCommand.shapes(1 << 15).values()) {
      ProbingExperiment.Costs linear = ProbingExperiment.measure(Scheme.LINEAR, keys, load, 4);
      ProbingExperiment.Costs blocked = ProbingExperiment.measure(Scheme.BLOCKED, keys, load, 4);
      assertNear(Theory.linearHit(load), linear.hit(), slack);
      assertNear(Theory.linearMiss(load), linear.miss(), slack);
      assertNear(blockedHit, blocked.hit(), slack);
      assertNear(blockedMiss, blocked.miss(), slack);
      assertNear(blockedMiss, ProbingExperiment.bidirectional(keys, load, 4)[1], slack);
      assertTrue(
          linear.withinBounds(Scheme.LINEAR, load) && blocked.withinBounds(Scheme.BLOCKED, load));
      assertTrue(blocked.missLines() < linear.missLines());
    }
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.25, 0.5, 0.75})
  void theOrderedSchemesMissAsCheaplyAsTheyHitOnEveryShape(double load) {
    for (long[] keys : LabCommand.shapes(1 << 15).values()) {
      for (Scheme scheme : List.of(Scheme.ORDERED_LINEAR, Scheme.ORDERED_BLOCKED)) {
        ProbingExperiment.Costs costs = ProbingExperiment.measure(scheme, keys, load, 4);
        assertNear(Theory.linearHit(load), costs.hit(), 0.1);
        assertNear(costs.hit(), costs.miss(), 0.2);
        assertNear(Theory.linearMiss(load), costs.insert(), 0.12);
        assertTrue(costs.withinBounds(scheme, load));
      }
    }
  }

  @Test
  void noSeedIsUnluckyForStructuredKeys() {
    for (long[] keys : LabCommand.shapes(1 << 14).values()) {
      assertTrue(SeedsExperiment.meanProbes(Probing.LINEAR, keys, 100).getMax() < 3);
    }
  }

  @Test
  void pairwiseHashingGetsWorseWithSizeAndFiveWiseDoesNot() {
    for (var family :
        List.of(
            PairwiseExperiment.Family.CONGRUENTIAL, PairwiseExperiment.Family.UNIFORM_VARIANT)) {
      assertEquals(1.39, PairwiseExperiment.meanProbes(family, 257, 30), 0.04);
      assertEquals(1.52, PairwiseExperiment.meanProbes(family, 1021, 20), 0.06);
      assertEquals(1.65, PairwiseExperiment.meanProbes(family, 4093, 4), 0.08);
    }
    assertEquals(
        1.5, PairwiseExperiment.meanProbes(PairwiseExperiment.Family.TABULATION_5, 1021, 1), 0.03);
  }

  @Test
  void chainsAndOtherSequencesCostWhatTheTextbookSays() {
    long[] keys = SchemesExperiment.keys(1, 1 << 16);
    assertNear(2, SchemesExperiment.chained(1 << 15, keys, 1).meanProbes(keys), 0.02);
    assertTrue(SchemesExperiment.chained(1 << 16, keys, 1).chainLengths().getMax() >= 7);
    assertTrue(SchemesExperiment.chained(1 << 16, keys, 2).chainLengths().getMax() <= 4);
    assertNear(
        Theory.uniformMiss(0.75),
        SchemesExperiment.costs(SchemesExperiment.doubleHashing(32_749), 32_749, 0.75)[1],
        0.03);
    assertNear(
        Theory.quadraticMiss(0.75),
        SchemesExperiment.costs(SchemesExperiment.quadratic(32_749), 32_749, 0.75)[1],
        0.08);
    assertEquals(2, SchemesExperiment.costs(new Cuckoo(1 << 15, 1), 1 << 15, 0.45)[1]);
  }

  @Test
  void tombstonesPileUpAndShiftsDoNot() {
    double[] last = SchemesExperiment.churn(1 << 12, 4).get(4);
    assertTrue(last[0] > 100);
    assertNear(8.5, last[1], 0.3);
  }

  @Test
  void fksNeedsFewDrawsAndMuchSpace() {
    Fks.Cost cost = SchemesExperiment.fks(SchemesExperiment.keys(1, 20_000), 1);
    assertTrue(cost.firstDraws() <= 2 && cost.secondDraws() < 2);
    assertNear(80, cost.bytesPerEntry(), 0.03);
  }

  @Test
  void divisionByAPowerOfTwoCollapsesOnStridedKeys() {
    long[] strided = LabCommand.shapes(1 << 11).get("strided");
    assertTrue(
        FamiliesExperiment.measure(HashFamily.DIVISION_BY_POWER_OF_TWO, strided, 1).probes()
            > 1000);
    for (HashFamily family : HashFamily.values()) {
      assertNear(
          1,
          FamiliesExperiment.measure(family, Generator.MIDDLE_SQUARE_WEYL.keys(1 << 12), 5)
              .collisions(),
          0.1);
    }
    assertNear(
        1.5, FamiliesExperiment.measure(HashFamily.TABULATION_5, strided, 10).probes(), 0.05);
  }

  @Test
  void onlyMiddleSquareHasAShortPeriod() {
    assertEquals(1 << 16, Generator.WEYL.cycle(1111, 16).period());
    assertEquals(1 << 16, Generator.LINEAR_CONGRUENTIAL.cycle(1111, 16).period());
    assertEquals(0, Generator.MIDDLE_SQUARE_WEYL.cycle(1111, 16).period() % (1 << 16));
    assertTrue(Generator.MIDDLE_SQUARE.cycle(1111, 16).period() <= 4);
  }

  @Test
  void noSeedCrowdsNarrowKeysOfAnyShape() {
    LabCommand.shapes(30_000)
        .forEach(
            (name, keys) -> {
              for (int spareBits : new int[] {0, 8}) {
                NarrowExperiment.Probes probes =
                    NarrowExperiment.measure(
                        keys, NarrowExperiment.range(keys, spareBits), Hashing.TABULATION_5, 60);
                assertTrue(probes.means().getMax() < 7.5, name + " " + probes);
              }
            });
  }
}
