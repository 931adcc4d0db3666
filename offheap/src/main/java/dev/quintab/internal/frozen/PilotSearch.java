package dev.quintab.internal.frozen;

import dev.quintab.core.hash.Mix;
import java.util.Arrays;

/**
 * Finds a pilot for each bucket of one part, so that no two keys share a slot.
 *
 * <p>Buckets go in from the largest down. One for which none of the 256 pilots leads to free slots
 * takes the pilot that disturbs the least, and the buckets in its way go in again, as in cuckoo
 * hashing. An instance is reused from part to part.
 */
public final class PilotSearch {
  private static final int PILOTS = 256;
  private static final int FREE = -1;

  /** Buckets placed this recently are not evicted, which breaks short cycles. */
  private static final int RECENT = 16;

  private long[] hashes = new long[0];
  private int[] items = new int[0];
  private int[] starts = new int[0];
  private int[] owners = new int[0];
  private long[] taken = new long[0];
  private byte[] pilots = new byte[0];
  private final int[] recent = new int[RECENT];
  private int[] pending = new int[RECENT];
  private int pendingCount;
  private int slots;

  /**
   * Searches, giving up after linear work.
   *
   * @param inPart distinct values of {@link PerfectHash#inPart}
   */
  public boolean search(long[] inPart, int count, int buckets, int slotCount) {
    prepare(inPart, count, buckets, slotCount);
    long budget = 64L + count;
    for (int next : largestFirst(buckets)) {
      push(next);
      for (int placed = 0; pendingCount > 0; placed++) {
        int bucket = pending[--pendingCount];
        if (!placeFreely(bucket)
            && (--budget < 0 || !placeByEvicting(bucket, (int) Mix.mix(budget)))) {
          return false;
        }
        recent[placed % RECENT] = bucket;
      }
      if (recent[1] != FREE) {
        Arrays.fill(recent, FREE);
      }
    }
    return true;
  }

  /** The pilots of the last search, one for each bucket. */
  public byte[] pilots() {
    return pilots;
  }

  /** Sets each slot's element to the index of its key in the last search, or to -1. */
  public void assign(int buckets, int[] itemOfSlot) {
    Arrays.fill(itemOfSlot, 0, slots, FREE);
    for (int bucket = 0; bucket < buckets; bucket++) {
      for (int i = starts[bucket]; i < starts[bucket + 1]; i++) {
        itemOfSlot[slot(i, pilots[bucket] & 255)] = items[i];
      }
    }
  }

  private void prepare(long[] inPart, int count, int buckets, int slotCount) {
    slots = slotCount;
    if (owners.length < slotCount || starts.length < buckets + 2) {
      int room = slotCount + slotCount / 8 + buckets + 2;
      hashes = new long[room];
      items = new int[room];
      starts = new int[room];
      owners = new int[room];
      taken = new long[room / Long.SIZE + 1];
      pilots = new byte[room];
    }
    Arrays.fill(starts, 0, buckets + 2, 0);
    Arrays.fill(taken, 0);
    Arrays.fill(pilots, 0, buckets, (byte) 0);
    Arrays.fill(recent, FREE);
    pendingCount = 0;
    for (int i = 0; i < count; i++) {
      starts[PerfectHash.pick(inPart[i], buckets) + 2]++;
    }
    for (int bucket = 2; bucket < buckets + 2; bucket++) {
      starts[bucket] += starts[bucket - 1];
    }
    for (int i = 0; i < count; i++) {
      int at = starts[PerfectHash.pick(inPart[i], buckets) + 1]++;
      hashes[at] = inPart[i];
      items[at] = i;
    }
  }

  /** The buckets that have keys, by falling size. */
  private int[] largestFirst(int buckets) {
    int largest = 0;
    for (int bucket = 0; bucket < buckets; bucket++) {
      largest = Math.max(largest, size(bucket));
    }
    int[] next = new int[largest + 2];
    for (int bucket = 0; bucket < buckets; bucket++) {
      next[largest - size(bucket) + 1]++;
    }
    for (int i = 1; i < next.length; i++) {
      next[i] += next[i - 1];
    }
    int[] order = new int[next[largest]];
    for (int bucket = 0; bucket < buckets; bucket++) {
      if (size(bucket) > 0) {
        order[next[largest - size(bucket)]++] = bucket;
      }
    }
    return order;
  }

  private boolean placeFreely(int bucket) {
    int start = starts[bucket];
    int end = starts[bucket + 1];
    for (int pilot = 0; pilot < PILOTS; pilot++) {
      long clash = 0;
      for (int i = start; i < end; i++) {
        int slot = slot(i, pilot);
        clash |= taken[slot >>> 6] >>> slot;
      }
      if ((clash & 1) == 0 && isInjective(bucket, pilot)) {
        occupy(bucket, pilot);
        return true;
      }
    }
    return false;
  }

  private boolean placeByEvicting(int bucket, int firstPilot) {
    long least = Long.MAX_VALUE;
    int best = FREE;
    for (int tried = 0; tried < PILOTS && least > 1; tried++) {
      int pilot = (firstPilot + tried) & (PILOTS - 1);
      long cost = 0;
      for (int i = starts[bucket]; i < starts[bucket + 1] && cost < least; i++) {
        int owner = owner(slot(i, pilot));
        if (owner != FREE) {
          cost = isRecent(owner) ? Long.MAX_VALUE : cost + (long) size(owner) * size(owner);
        }
      }
      if (cost < least && isInjective(bucket, pilot)) {
        least = cost;
        best = pilot;
      }
    }
    if (best == FREE) {
      return false;
    }
    for (int i = starts[bucket]; i < starts[bucket + 1]; i++) {
      int owner = owner(slot(i, best));
      if (owner != FREE) {
        evict(owner);
      }
    }
    occupy(bucket, best);
    return true;
  }

  private boolean isInjective(int bucket, int pilot) {
    for (int i = starts[bucket] + 1; i < starts[bucket + 1]; i++) {
      int slot = slot(i, pilot);
      for (int j = starts[bucket]; j < i; j++) {
        if (slot == slot(j, pilot)) {
          return false;
        }
      }
    }
    return true;
  }

  private void occupy(int bucket, int pilot) {
    pilots[bucket] = (byte) pilot;
    for (int i = starts[bucket]; i < starts[bucket + 1]; i++) {
      int slot = slot(i, pilot);
      taken[slot >>> 6] |= 1L << slot;
      owners[slot] = bucket;
    }
  }

  private void evict(int bucket) {
    for (int i = starts[bucket]; i < starts[bucket + 1]; i++) {
      int slot = slot(i, pilots[bucket] & 255);
      taken[slot >>> 6] &= ~(1L << slot);
    }
    push(bucket);
  }

  private void push(int bucket) {
    if (pendingCount == pending.length) {
      pending = Arrays.copyOf(pending, 2 * pendingCount);
    }
    pending[pendingCount++] = bucket;
  }

  private boolean isRecent(int bucket) {
    for (int other : recent) {
      if (other == bucket) {
        return true;
      }
    }
    return false;
  }

  private int owner(int slot) {
    return (taken[slot >>> 6] >>> slot & 1) == 0 ? FREE : owners[slot];
  }

  private int slot(int item, int pilot) {
    return PerfectHash.slot(hashes[item], pilot, slots);
  }

  private int size(int bucket) {
    return starts[bucket + 1] - starts[bucket];
  }
}
