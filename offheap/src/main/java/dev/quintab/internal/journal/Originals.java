package dev.quintab.internal.journal;

import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.probing.Entries;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.file.SlotSaver;
import dev.quintab.internal.store.CurrentTable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.BitSet;

/**
 * Lets a journal start with no copy of its table. The table is clean then, so a slot that has not
 * been written since is still right after a power loss. Before a range of slots is first written,
 * this puts its entries in the journal, and waits for the disk.
 */
final class Originals implements SlotSaver {
  /** Slots are saved in aligned groups of 2^6. */
  static final int GROUP_LEVEL = 6;

  /** The first write saves a page of wide slots, so that a writer with few changes does little. */
  static final int FIRST_STEP = 256;

  private final Ring ring;
  private final Cleanup cleanup;
  private final CurrentTable current;
  private final long capacity;
  private final long longestStep;
  private final BitSet saved = new BitSet();
  private final Entries entries = new Entries();
  private int unsavedGroups;

  /** How many slots share the next wait for the disk. It doubles each time. */
  private long step;

  /**
   * Starts with nothing to save.
   *
   * @param longestStep the most slots that share one wait for the disk: a power of two
   */
  Originals(Ring ring, Cleanup cleanup, CurrentTable current, long longestStep) {
    this.ring = ring;
    this.cleanup = cleanup;
    this.current = current;
    this.capacity = current.table().capacity();
    this.longestStep = Math.max(longestStep, 1 << GROUP_LEVEL);
    this.step = Math.min(FIRST_STEP, this.longestStep);
  }

  static int groupsIn(long slots) {
    return (int) ((slots + (1 << GROUP_LEVEL) - 1) >>> GROUP_LEVEL);
  }

  /** Makes the table the start of an empty journal. */
  void begin() throws IOException {
    Table table = current.table();
    add(Frame.BASE, capacity, 0);
    if (table.ledger().hasZeroEntry()) {
      add(Frame.ORIGINAL, table.decode(0), table.ledger().zeroValue());
    }
    unsavedGroups = groupsIn(capacity);
  }

  /** Whether recovery may still need some of the table's slots. */
  boolean areNeeded() {
    return unsavedGroups > 0;
  }

  /** Says that the journal on the disk needs no slot of the table any more. */
  void end() {
    unsavedGroups = 0;
  }

  @Override
  public long save(long from, long to) {
    try {
      for (int group = (int) (from >>> GROUP_LEVEL); areNeeded() && group < groupsIn(to); group++) {
        if (!saved.get(group)) {
          saveRange(from & -step, Math.min(capacity, CacheLine.align(to, step)));
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException("could not write the journal: " + e.getMessage(), e);
    }
    return areNeeded() ? CacheLine.align(to, 1 << GROUP_LEVEL) : capacity;
  }

  private void saveRange(long start, long end) throws IOException {
    if (cleanup.endedWith() != 0) {
      ring.commits.commit(cleanup.endedWith());
      end();
      return;
    }
    // A damaged page stops this before it has taken any of the journal's room.
    for (long slot = start; slot < end; slot += 1 << GROUP_LEVEL) {
      current.table().check(slot, Math.min(end - slot, 1 << GROUP_LEVEL));
    }
    int first = (int) (start >>> GROUP_LEVEL);
    int added = 0;
    for (int group = first; group < groupsIn(end); group++) {
      if (!saved.get(group)) {
        copy((long) group << GROUP_LEVEL);
        added++;
      }
    }
    add(Frame.SAVED, start, end);
    ring.commits.commit(ring.flush());
    saved.set(first, groupsIn(end));
    unsavedGroups -= added;
    step = Math.min(2 * step, longestStep);
    // The write that has asked for this may have had its room already.
    ring.makeRoom(true);
  }

  private void copy(long start) throws IOException {
    Table table = current.table();
    entries.truncate(0);
    table.collectSlots(start, Math.min(capacity, start + (1 << GROUP_LEVEL)), entries);
    entries.decode(table, 0);
    for (int i = 0; i < entries.count(); i++) {
      add(Frame.ORIGINAL, entries.key(i), entries.value(i));
    }
  }

  private void add(byte kind, long key, long value) throws IOException {
    ring.makeRoom(true);
    ring.add(kind, key, value);
  }
}
