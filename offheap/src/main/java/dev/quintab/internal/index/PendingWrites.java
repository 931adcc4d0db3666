package dev.quintab.internal.index;

import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Span;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.NativeAllocator;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;

/**
 * The keys that the open transaction has written, outside the heap. Each has a record, and a hash
 * table of chains finds those.
 *
 * <pre>
 *  0     8                   16          24
 *  | key | the table's value | new value | the next record of its chain, plus the state |
 * </pre>
 *
 * The records lie in chunks, in the order in which they came. So a commit and a {@link #clear} take
 * no longer for the room that an earlier transaction has left. A record is named by its chunk's
 * number and its offset there.
 */
public final class PendingWrites {
  /** Takes a change. An insertion has no value before it, and a removal none after it. */
  public interface Visitor {
    void accept(long key, long before, long after);
  }

  /** No record has this name, since the first chunk's first place is not used. */
  static final long NONE = 0;

  private static final int KEY = 0;
  private static final int BEFORE = 8;
  private static final int AFTER = 16;
  private static final int LINK = 24;
  private static final int RECORD = 32;

  // The bits of a state.
  private static final int WAS_PRESENT = 1;
  private static final int IS_PRESENT = 2;
  private static final int STATES = 4;

  private static final int FIRST_CHUNK = 8 << 10;
  private static final int CHUNK_SHIFT = 20;
  private static final int CHUNK = 1 << CHUNK_SHIFT;
  private static final int FIRST_CHAINS = 1 << 10;

  /** The memory of a transaction that needs no more chunks than this is kept for the next. */
  private static final int KEPT_CHUNKS = 2;

  /** Multiplying by a random odd number keeps the chains short for any keys. */
  private final long multiplier = ThreadLocalRandom.current().nextLong() | 1;

  private final long[] counts = new long[STATES];
  private Block[] chunks = {};
  private Block chains = allocate((long) FIRST_CHAINS * Long.BYTES);
  private int chainShift = Long.numberOfLeadingZeros(FIRST_CHAINS - 1);
  private volatile long bytes = chains.span().bytes();

  /** The name of the next new record, and the first that has no room yet. */
  private long next = RECORD;

  private long end = RECORD;

  PendingWrites() {}

  /** The record of a key, or {@link #NONE}. */
  long find(long key) {
    long record = Memory.get(chains.span().segment(), headOf(key));
    while (record != NONE && get(record, KEY) != key) {
      record = get(record, LINK) & -STATES;
    }
    return record;
  }

  /** Records a key's first new value. If memory is lacking, it throws and changes nothing. */
  void add(long key, boolean wasPresent, long before, long after) {
    if (next == end) {
      makeRoom();
    }
    long record = next;
    int state = wasPresent ? WAS_PRESENT | IS_PRESENT : IS_PRESENT;
    Span chunk = chunkOf(record);
    long address = chunk.address() + (record & (CHUNK - 1));
    Memory.put(chunk.segment(), address + LINK, putFirstInChain(key, record) | state);
    Memory.put(chunk.segment(), address + KEY, key);
    Memory.put(chunk.segment(), address + BEFORE, before);
    Memory.put(chunk.segment(), address + AFTER, after);
    next = record + RECORD;
    counts[state]++;
  }

  boolean isPresent(long record) {
    return (state(record) & IS_PRESENT) != 0;
  }

  long value(long record) {
    return get(record, AFTER);
  }

  void setValue(long record, long value) {
    put(record, AFTER, value);
    setState(record, state(record) | IS_PRESENT);
  }

  void remove(long record) {
    setState(record, state(record) & ~IS_PRESENT);
  }

  private void setState(long record, int state) {
    counts[state(record)]--;
    counts[state]++;
    put(record, LINK, (get(record, LINK) & -STATES) | state);
  }

  long count() {
    return count(Change.REMOVAL) + count(Change.INSERTION) + count(Change.UPDATE);
  }

  /** What the changes add to the number of entries. */
  public long sizeChange() {
    return count(Change.INSERTION) - count(Change.REMOVAL);
  }

  long count(Change change) {
    return counts[stateOf(change)];
  }

  /** Passes on the changes of one kind. */
  public void forEach(Change change, Visitor action) {
    int state = stateOf(change);
    for (long record = RECORD, left = counts[state]; left > 0; record = after(record)) {
      if (state(record) == state) {
        action.accept(get(record, KEY), get(record, BEFORE), get(record, AFTER));
        left--;
      }
    }
  }

  private static int stateOf(Change change) {
    return (change == Change.INSERTION ? 0 : WAS_PRESENT)
        | (change == Change.REMOVAL ? 0 : IS_PRESENT);
  }

  /** Drops the records. Returns false instead if their memory is too much to keep. */
  boolean clear() {
    if (chunks.length > KEPT_CHUNKS) {
      return false;
    }
    for (long record = RECORD; record < next; record = after(record)) {
      Memory.put(chains.span().segment(), headOf(get(record, KEY)), NONE);
    }
    Arrays.fill(counts, 0);
    next = RECORD;
    end = chunks.length == 0 ? RECORD : FIRST_CHUNK;
    return true;
  }

  /** For any thread. */
  long bytes() {
    return bytes;
  }

  void free() {
    Arrays.stream(chunks).forEach(Block::free);
    chains.free();
  }

  /** Goes on in the next chunk, with a chain for every two records at least. */
  private void makeRoom() {
    long start = next == FIRST_CHUNK ? CHUNK : next;
    int chunk = (int) (start >>> CHUNK_SHIFT);
    if (chunk == chunks.length) {
      Block[] more = Arrays.copyOf(chunks, chunk + 1);
      more[chunk] = allocate(chunk == 0 ? FIRST_CHUNK : CHUNK);
      chunks = more;
    }
    long inChunks = FIRST_CHUNK + (chunks.length - 1L) * CHUNK;
    long chainCount = Long.highestOneBit(inChunks / RECORD);
    if (chainCount * Long.BYTES > chains.span().bytes()) {
      relink(chainCount);
    }
    bytes = inChunks + chains.span().bytes();
    next = start;
    end = chunk == 0 ? FIRST_CHUNK : start + CHUNK;
  }

  private void relink(long chainCount) {
    Block old = chains;
    chains = allocate(chainCount * Long.BYTES);
    chainShift = Long.numberOfLeadingZeros(chainCount - 1);
    for (long record = RECORD; record < next; record = after(record)) {
      put(record, LINK, putFirstInChain(get(record, KEY), record) | state(record));
    }
    old.free();
  }

  private static Block allocate(long length) {
    return NativeAllocator.INSTANCE.allocate(length);
  }

  /** Returns the record that was first until now. */
  private long putFirstInChain(long key, long record) {
    long head = headOf(key);
    long second = Memory.get(chains.span().segment(), head);
    Memory.put(chains.span().segment(), head, record);
    return second;
  }

  private long headOf(long key) {
    return chains.span().address() + ((key * multiplier) >>> chainShift) * Long.BYTES;
  }

  private static long after(long record) {
    return record + RECORD == FIRST_CHUNK ? CHUNK : record + RECORD;
  }

  private int state(long record) {
    return (int) get(record, LINK) & (STATES - 1);
  }

  private Span chunkOf(long record) {
    return chunks[(int) (record >>> CHUNK_SHIFT)].span();
  }

  private long get(long record, int field) {
    Span chunk = chunkOf(record);
    return Memory.get(chunk.segment(), chunk.address() + (record & (CHUNK - 1)) + field);
  }

  private void put(long record, int field, long word) {
    Span chunk = chunkOf(record);
    Memory.put(chunk.segment(), chunk.address() + (record & (CHUNK - 1)) + field, word);
  }
}
