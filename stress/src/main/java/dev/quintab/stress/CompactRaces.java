package dev.quintab.stress;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import dev.quintab.LongLookup;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.II_Result;

/**
 * Races on compact slots, whose stores tear. Any outcome that a test does not list is forbidden.
 */
public final class CompactRaces {
  private CompactRaces() {}

  @JCStressTest
  @Outcome(
      id = {"1, 1", "1, 0"},
      expect = ACCEPTABLE,
      desc = "The shifted key is found; the removed one is whole or absent.")
  @State
  public static class Shift {
    private final CompactCrowd crowd = new CompactCrowd(false).filled();
    private final LongLookup reader = crowd.index.reader();

    @Actor
    public void write() {
      crowd.index.remove(crowd.keys[1]);
    }

    @Actor
    public void read(II_Result result) {
      result.r1 = crowd.read(reader, 15);
      result.r2 = crowd.read(reader, 1);
    }

    @Arbiter
    public void close() {
      crowd.index.close();
    }
  }

  @JCStressTest
  @Outcome(
      id = {"1, 1"},
      expect = ACCEPTABLE,
      desc = "The displaced key is found, and so is one that passes the new key.")
  @State
  public static class Displacement {
    private final CompactCrowd crowd = new CompactCrowd(false).filled();
    private final LongLookup reader = crowd.index.reader();

    @Actor
    public void write() {
      crowd.index.put(crowd.intruder, 0);
    }

    @Actor
    public void read(II_Result result) {
      result.r1 = crowd.read(reader, 8);
      result.r2 = crowd.read(reader, 15);
    }

    @Arbiter
    public void close() {
      crowd.index.close();
    }
  }

  @JCStressTest
  @Outcome(
      id = {"1, 1"},
      expect = ACCEPTABLE,
      desc = "A value is the old one or the new, and its neighbour stays as it is.")
  @State
  public static class NewValue {
    private final CompactCrowd crowd = new CompactCrowd(false).filled();
    private final LongLookup reader = crowd.index.reader();

    @Actor
    public void write() {
      crowd.index.put(crowd.keys[2], crowd.value(2) ^ crowd.most);
    }

    @Actor
    public void read(II_Result result) {
      long value = reader.get(crowd.keys[2]);
      result.r1 = value == crowd.value(2) || value == (crowd.value(2) ^ crowd.most) ? 1 : -1;
      result.r2 = crowd.read(reader, 3);
    }

    @Arbiter
    public void close() {
      crowd.index.close();
    }
  }

  @JCStressTest
  @Outcome(
      id = {"1, 1", "1, 0"},
      expect = ACCEPTABLE,
      desc = "An old key is found while its table is replaced and freed.")
  @State
  public static class Widening {
    private final CompactCrowd crowd = new CompactCrowd(false).filled();
    private final LongLookup reader = crowd.index.reader();

    @Actor
    public void write() {
      crowd.index.put(Long.MIN_VALUE, -7);
    }

    @Actor
    public void read(II_Result result) {
      result.r1 = crowd.read(reader, 15);
      long value = reader.get(Long.MIN_VALUE);
      result.r2 = value == -7 ? 1 : value == -1 ? 0 : -1;
    }

    @Arbiter
    public void close() {
      crowd.index.close();
    }
  }
}
