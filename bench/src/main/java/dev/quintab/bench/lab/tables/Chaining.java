package dev.quintab.bench.lab.tables;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.LongToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Separate chaining. With more than one hash function, a new key joins the shortest of its chains.
 */
public final class Chaining extends LabTable {
  private static final class Node {
    final long key;
    long value;
    @Nullable Node next;

    Node(long key) {
      this.key = key;
    }
  }

  private final @Nullable Node[] heads;
  private final int[] lengths;
  private final List<LongToIntFunction> choices;

  public Chaining(int buckets, List<LongToIntFunction> choices) {
    heads = new Node[buckets];
    lengths = new int[buckets];
    this.choices = choices;
  }

  private @Nullable Node find(long key) {
    for (LongToIntFunction choice : choices) {
      for (Node node = heads[choice.applyAsInt(key)]; node != null; node = node.next) {
        probes++;
        if (node.key == key) {
          return node;
        }
      }
    }
    return null;
  }

  @Override
  public void put(long key, long value) {
    Node node = find(key);
    if (node == null) {
      int bucket =
          choices.stream()
              .map(choice -> choice.applyAsInt(key))
              .min(Comparator.comparingInt(each -> lengths[each]))
              .orElseThrow();
      node = new Node(key);
      node.next = heads[bucket];
      heads[bucket] = node;
      lengths[bucket]++;
    }
    node.value = value;
  }

  @Override
  public @Nullable Long get(long key) {
    Node node = find(key);
    return node == null ? null : node.value;
  }

  @Override
  public void remove(long key) {
    for (LongToIntFunction choice : choices) {
      int bucket = choice.applyAsInt(key);
      for (Node before = null, node = heads[bucket];
          node != null;
          before = node, node = node.next) {
        if (node.key == key) {
          if (before == null) {
            heads[bucket] = node.next;
          } else {
            before.next = node.next;
          }
          lengths[bucket]--;
          return;
        }
      }
    }
  }

  public java.util.IntSummaryStatistics chainLengths() {
    return Arrays.stream(lengths).summaryStatistics();
  }
}
