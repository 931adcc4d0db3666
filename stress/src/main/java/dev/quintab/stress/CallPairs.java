package dev.quintab.stress;

import dev.quintab.LongIndex;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.IntStream;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.Expect;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.L_Result;

/**
 * Races two calls on a concurrent index, and holds the answers and the entries to one of the two
 * orders. Each state draws its pair, whether the calls have one key or two that displace each
 * other, whether the first is present, and whether an insertion starts a growth. Half of the states
 * are compact, and there a new value may widen the slots.
 */
@JCStressTest
@Outcome(id = "linearizable", expect = Expect.ACCEPTABLE, desc = "As if one call came first.")
@State
public class CallPairs {
  private static final List<Call> CALLS = List.of(Call.values());
  private static final List<Call> REMOVALS = List.of(Call.REMOVE, Call.MAP_REMOVE);
  private static final long LEFT_VALUE = 100;
  private static final long RIGHT_VALUE = 200;

  private final Call left = draw();
  private final Call right = draw();
  private final long leftKey;
  private final long rightKey;
  private final Map<Long, Long> before = new HashMap<>();
  private final LongIndex index;

  private long leftAnswer;
  private long rightAnswer;

  public CallPairs() {
    ThreadLocalRandom random = ThreadLocalRandom.current();
    CompactCrowd compact = random.nextBoolean() ? new CompactCrowd(true) : null;
    long[] keys = compact == null ? Crowd.FIRST : compact.keys;
    // Under this limit it has one stripe, so the keys meet.
    index =
        compact == null
            ? Crowd.builder(Crowd.anyProbing()).concurrent(true).maxBytes(1 << 20).build()
            : compact.index;
    leftKey = keys[0];
    rightKey = random.nextInt(3) == 0 ? keys[4] : leftKey;
    IntStream.range(random.nextInt(2), 8).forEach(i -> before.put(keys[i], Call.FIRST_VALUE));
    IntStream.range(0, compact == null ? random.nextInt(2) * (12 - before.size()) : 0)
        .forEach(i -> before.put(Crowd.SECOND[i], 1L));
    before.forEach(index::put);
  }

  private static Call draw() {
    return CALLS.get(ThreadLocalRandom.current().nextInt(CALLS.size()));
  }

  @Actor
  public void left() {
    leftAnswer = left.make(index, leftKey, LEFT_VALUE);
  }

  @Actor
  public void right() {
    rightAnswer = right.make(index, rightKey, RIGHT_VALUE);
  }

  @Arbiter
  public void judge(L_Result result) {
    Map<Long, Long> after = new HashMap<>(index.asMap());
    index.close();
    result.r1 =
        explains(true, after) || explains(false, after) || isDroppedLoad(after)
            ? "linearizable"
            : left + " " + leftAnswer + " beside " + right + " " + rightAnswer;
  }

  /** The one exception: a load that a removal has overtaken gives its value, and stores nothing. */
  private boolean isDroppedLoad(Map<Long, Long> after) {
    boolean leftLoads = left == Call.COMPUTE_IF_ABSENT;
    Call other = leftLoads ? right : left;
    Map<Long, Long> map = new HashMap<>(before);
    return (leftLoads || right == Call.COMPUTE_IF_ABSENT)
        && (other == Call.CLEAR || (REMOVALS.contains(other) && leftKey == rightKey))
        && (leftLoads ? leftAnswer == LEFT_VALUE : rightAnswer == RIGHT_VALUE)
        && other.make(map, leftKey, 0) == (leftLoads ? rightAnswer : leftAnswer)
        && map.equals(after);
  }

  private boolean explains(boolean leftFirst, Map<Long, Long> after) {
    Map<Long, Long> map = new HashMap<>(before);
    return (!leftFirst || left.make(map, leftKey, LEFT_VALUE) == leftAnswer)
        && right.make(map, rightKey, RIGHT_VALUE) == rightAnswer
        && (leftFirst || left.make(map, leftKey, LEFT_VALUE) == leftAnswer)
        && map.equals(after);
  }
}
