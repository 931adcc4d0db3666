package dev.quintab.internal.journal;

import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.probing.EntryBuffer;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.file.SlotSaver;
import dev.quintab.internal.index.CurrentTable;
import dev.quintab.internal.index.Errors;
import java.io.IOException;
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
  private final Checkpoint checkpoint;
  private final CurrentTable current;
  private final long capacity;
  private final long longestStep;
  private final BitSet saved = new BitSet();
  private final EntryBuffer entries = new EntryBuffer();
  private int unsavedGroups;

  /** How many slots share the next wait for the disk. It doubles each time. */
  private long step;

  /**
   * Starts with nothing to save.
   *
   * @param longestStep the most slots that share one wait for the disk: a power of two
   */
  Originals(Ring ring, Checkpoint checkpoint, CurrentTable current, long longestStep) {
    this.ring = ring;
    this.checkpoint = checkpoint;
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
    if (table.totals().hasZeroEntry()) {
      add(Frame.ORIGINAL, table.decode(0), table.totals().zeroValue());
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
      throw Errors.journalFailed(e);
    }
    return areNeeded() ? CacheLine.align(to, 1 << GROUP_LEVEL) : capacity;
  }

  private void saveRange(long start, long end) throws IOException {
    if (checkpoint.endedWith() != 0) {
      ring.commits.commit(checkpoint.endedWith());
      end();
      return;
    }
    // A damaged page stops this before it has taken any of the journal's room.
    current.table().check(start, end - 1);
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
    entries.decode(table);
    for (int i = 0; i < entries.count(); i++) {
      add(Frame.ORIGINAL, entries.key(i), entries.value(i));
    }
  }

  private void add(byte kind, long key, long value) throws IOException {
    ring.makeRoom(true);
    ring.add(kind, key, value);
  }
}
