package dev.quintab.internal.journal;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.hash.Digest;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.probing.EntryBuffer;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.index.Change;
import dev.quintab.internal.index.CurrentTable;
import dev.quintab.internal.index.Errors;
import java.io.IOException;
import java.io.UncheckedIOException;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a {@link Ring} short. It copies every entry into the ring, a few after each write, and then
 * no earlier frame is needed.
 *
 * <p>It goes down through the hashes, and a key's hash does not change in a growth. So a key is
 * copied once, or was changed meanwhile and has a record of that. The copies must add up to the
 * table's digest, so that a damaged table never displaces the last sound record of its entries.
 */
final class Checkpoint {
  /** The keys of 2^6 homes are copied at a time. */
  private static final int STEP_LEVEL = 6;

  private static final long DONE = -1;

  private final Ring ring;
  private final CurrentTable current;
  private final EntryBuffer entries = new EntryBuffer();
  private boolean underWay;

  /** The greatest {@code hash >>> 1} that is still to be copied, or {@link #DONE}. */
  private long high;

  private long firstFrame;

  /** The digest of the entries above {@link #high}. */
  private long digest;

  private long room;
  private long spent;
  private @Nullable DamagedIndexException damage;

  /** The frame with which a checkpoint has last ended, or 0. */
  private long endedWith;

  Checkpoint(Ring ring, CurrentTable current) {
    this.ring = ring;
    this.current = current;
  }

  void requireNoDamage() throws DamagedIndexException {
    if (damage != null) {
      throw damage;
    }
  }

  boolean isUnderWay() {
    return underWay;
  }

  /** A frame after which the journal has a copy of every entry, or 0 if there is none yet. */
  long endedWith() {
    return endedWith;
  }

  /** Takes a change that the table is about to have. */
  void noteChange(Change change, long key, long code, long oldValue, long value) {
    if (!underWay) {
      return;
    }
    spent += Frame.LONGEST_RECORD + (change == Change.REMOVAL ? Bounds.ENTRY_BYTES : 0);
    if (change == Change.CLEAR) {
      digest = 0;
    } else if (code >>> 1 > high) {
      digest += digestChange(change, key, oldValue, value);
    }
  }

  /** What a change to one key adds to a digest. */
  static long digestChange(Change change, long key, long oldValue, long value) {
    return (change == Change.REMOVAL ? 0 : Digest.of(key, value))
        - (change == Change.INSERTION ? 0 : Digest.of(key, oldValue));
  }

  /** Counts a frame that a sync has ended early, or a commit may have. */
  void noteFrame() {
    spent += Frame.HEAD_LENGTH;
  }

  boolean isDue() {
    return underWay
        || Bounds.needsCheckpoint(ring.extents, ring.size())
        || Bounds.needsShortening(ring.extents, ring.size());
  }

  /** Does what is due after a write. */
  void step() throws IOException {
    if (!isDue()) {
      return;
    }
    long size = ring.size();
    Extents extents = ring.extents;
    extents.collect(ring.commits.committed());
    boolean tooLong = Bounds.needsShortening(extents, size) && !extents.shorten();
    if (!underWay
        && extents.releasedBy() == 0
        && (tooLong || Bounds.needsCheckpoint(extents, size))) {
      begin();
    }
    if (underWay) {
      advance((double) spent / room);
    }
    // A clear takes the bound down at once.
    for (int round = 0; round < 3 && Bounds.isPassed(extents, size); round++) {
      if (!underWay && extents.releasedBy() == 0) {
        begin();
      }
      finish();
      ring.awaitReleased();
      while (Bounds.needsShortening(extents, size) && extents.shorten()) {
        // The file loses an extent at a time.
      }
    }
  }

  void begin() throws IOException {
    ring.moveDown();
    firstFrame = ring.flush() + 1;
    ring.extents.markOld();
    high = Long.MAX_VALUE;
    digest = 0;
    spent = 0;
    room = Bounds.roomForChanges(ring.extents, ring.size());
    underWay = true;
  }

  /** Ends the checkpoint that is under way, if one is. */
  void finish() throws IOException {
    if (underWay) {
      advance(1);
    }
  }

  /** Copies a group, and more until this share of the hashes is done. */
  private void advance(double share) throws IOException {
    requireNoDamage();
    Table table = current.table();
    if (table.totals().size() == 0) {
      high = DONE;
    }
    long goal = share >= 1 ? DONE : Math.min(high - 1, (long) ((1 - share) * Long.MAX_VALUE));
    try {
      while (high > Math.max(goal, DONE)) {
        copyGroup(table);
      }
    } catch (UncheckedIOException e) {
      damage = e.getCause() instanceof DamagedIndexException page ? page : null;
      throw e.getCause();
    }
    if (high == DONE) {
      if (digest != table.totals().digest()) {
        damage = Errors.mismatch();
        throw damage;
      }
      endedWith = ring.dropBefore(firstFrame);
      ring.extents.release(endedWith);
      underWay = false;
      ring.commits.commitInBackground();
    }
  }

  /**
   * Copies the next group of homes. If this throws, the group is copied again, which does no harm.
   */
  private void copyGroup(Table table) throws IOException {
    Table part = current.route(high << 1);
    long start = part.home(high << 1) & -(1L << STEP_LEVEL);
    long low = Mix.firstScaledTo(start, part.capacity());
    if (part != table) {
      low = Math.max(low, Mix.firstScaledTo(table.boundary(), table.capacity()));
    }
    entries.truncate(0);
    entries.sink +=
        part.slots().fetch(start, Math.min(part.capacity(), start + (1L << STEP_LEVEL)));
    part.collect(low, high, Seqlock.NO_SLOT, entries);
    entries.decode(part);
    // Greater codes win slots, so in this order a replay displaces the fewest.
    for (int i = entries.count() - 1; i >= 0; i--) {
      ring.addCopy(entries.key(i), entries.value(i));
    }
    digest += entries.digest();
    high = low - 1;
  }
}
