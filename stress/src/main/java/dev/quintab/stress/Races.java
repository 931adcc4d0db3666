package dev.quintab.stress;

import static dev.quintab.stress.Crowd.FIRST;
import static dev.quintab.stress.Crowd.SECOND;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Probing;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.JJ_Result;

/** Any outcome that a test does not list is forbidden. */
public final class Races {
  private Races() {}

  @JCStressTest
  @Outcome(
      id = {"4, 0", "4, -1"},
      expect = ACCEPTABLE,
      desc = "The shifted key is found; the removed one never has another's value.")
  @State
  public static class BlockedShift {
    private final LongIndex index = Crowd.of(Probing.BLOCKED, 5, 0);
    private final LongLookup reader = index.reader();

    @Actor
    public void write() {
      index.remove(FIRST[0]);
    }

    @Actor
    public void read(JJ_Result result) {
      result.r1 = reader.get(FIRST[4]);
      result.r2 = reader.get(FIRST[0]);
    }

    @Arbiter
    public void close() {
      index.close();
    }
  }

  @JCStressTest
  @Outcome(
      id = {"2, 0", "2, -1"},
      expect = ACCEPTABLE,
      desc = "The shifted key is found; the removed one never has another's value.")
  @State
  public static class LinearShift {
    private final LongIndex index = Crowd.of(Probing.LINEAR, 5, 0);
    private final LongLookup reader = index.reader();

    @Actor
    public void write() {
      index.remove(FIRST[0]);
    }

    @Actor
    public void read(JJ_Result result) {
      result.r1 = reader.get(FIRST[2]);
      result.r2 = reader.get(FIRST[0]);
    }

    @Arbiter
    public void close() {
      index.close();
    }
  }

  @JCStressTest
  @Outcome(
      id = {"4, 13", "4, -1"},
      expect = ACCEPTABLE,
      desc = "The displaced key is found; the new one is whole or absent.")
  @State
  public static class Displacement {
    private final LongIndex index = Crowd.of(Crowd.anyProbing(), 5, 3);
    private final LongLookup reader = index.reader();

    @Actor
    public void write() {
      index.put(SECOND[3], 13);
    }

    @Actor
    public void read(JJ_Result result) {
      result.r1 = reader.get(FIRST[4]);
      result.r2 = reader.get(SECOND[3]);
    }

    @Arbiter
    public void close() {
      index.close();
    }
  }

  @JCStressTest
  @Outcome(
      id = {"7, 14", "7, -1"},
      expect = ACCEPTABLE,
      desc = "An old key is found while its table is replaced and freed.")
  @State
  public static class Growth {
    private final LongIndex index = Crowd.of(Crowd.anyProbing(), 8, 4);
    private final LongLookup reader = index.reader();

    @Actor
    public void write() {
      index.put(SECOND[4], 14);
    }

    @Actor
    public void read(JJ_Result result) {
      result.r1 = reader.get(FIRST[7]);
      result.r2 = reader.get(SECOND[4]);
    }

    @Arbiter
    public void close() {
      index.close();
    }
  }

  @JCStressTest
  @Outcome(
      id = {"0, 4", "0, -1", "-1, -1"},
      expect = ACCEPTABLE,
      desc = "Once one key is gone, all are.")
  @State
  public static class Clear {
    private final LongIndex index = Crowd.of(Crowd.anyProbing(), 5, 0);
    private final LongLookup reader = index.reader();

    @Actor
    public void write() {
      index.clear();
    }

    @Actor
    public void read(JJ_Result result) {
      result.r1 = reader.get(FIRST[0]);
      result.r2 = reader.get(FIRST[4]);
    }

    @Arbiter
    public void close() {
      index.close();
    }
  }
}
