package dev.quintab.internal.open;

import dev.quintab.DamagedIndexException;
import dev.quintab.LongIndex;
import dev.quintab.core.hash.Coding;
import dev.quintab.core.hash.NarrowCoding;
import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.CompactSlots;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.layout.Slots;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.layout.Totals;
import dev.quintab.core.layout.WideLayout;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.file.Audit;
import dev.quintab.internal.file.ChunkMap;
import dev.quintab.internal.file.GrowthMarks;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.Inspection;
import dev.quintab.internal.file.PageSums;
import dev.quintab.internal.file.Pages;
import dev.quintab.internal.file.Seal;
import dev.quintab.internal.file.TableHeader;
import java.util.List;
import java.util.Objects;
import java.util.function.LongPredicate;
import java.util.function.LongUnaryOperator;
import org.jspecify.annotations.Nullable;

/** Saves what is left of one table's entries, and notes what it mends, drops or doubts. */
final class TableSalvage {
  /**
   * A real entry lies within this many times 1 / (1 - load)^2 slots of its home; noise seldom does.
   */
  private static final double NEAR_HOME = 64;

  private static final int MOST_LISTED = 20;

  private final Image image;
  private final @Nullable TableHeader header;
  private final LongIndex saved;
  private final List<String> notes;

  /** With no header, the slots are taken to be wide. */
  private final Slots slots;

  private final long slotsPresent;

  /** Tells the slots of pages that fail their checksums, if any does. */
  private @Nullable LongPredicate lost;

  private long doubtful;

  /** The header is null if it is lost, or if the slots hold plain keys. */
  TableSalvage(Image image, @Nullable TableHeader header, LongIndex saved, List<String> notes) {
    this.image = image;
    this.header = header;
    this.saved = saved;
    this.notes = notes;
    long bytes = image.body().bytes();
    long capacity = capacity(image, header);
    if (header != null && header.layout() instanceof CompactLayout compact) {
      slots = new CompactSlots(image.body(), capacity, compact);
      // A slot is read by whole words, which must be there too.
      slotsPresent = Math.min(capacity, slots.slotAt(Math.max(0, bytes - 2 * Long.BYTES)));
    } else {
      slots = new WideSlots(image.body(), capacity, 0);
      slotsPresent = Math.min(capacity, slots.slotAt(bytes));
    }
  }

  /**
   * Counts the slots to read. A wide slot can be read wherever it lies, so those are taken from all
   * of the file before its sums.
   */
  private static long capacity(Image image, @Nullable TableHeader header) {
    if (header == null || !(header.layout() instanceof CompactLayout)) {
      long slots = WideLayout.INSTANCE.slotsIn(image.body().bytes());
      for (long slot = 0; slot < slots; slot += WideSlots.LINE_SLOTS) {
        if (image.body().get(WideSlots.offsetOf(slot)) == PageSums.MARKER) {
          return slot;
        }
      }
      return slots;
    }
    try {
      return GrowthMarks.read(image, header).capacity();
    } catch (DamagedIndexException absurd) {
      return header.spec().capacity();
    }
  }

  /** Returns whether the saved entries match the table state's checksum. */
  boolean save() {
    TableState state = Header.state(image);
    Totals totals = state.totals();
    long hole =
        Seqlock.hole(
            state.seqlock().holeWord(), ChunkMap.of(state.seqlock().chunkMap()).generation());
    if (hole == Seqlock.ALL_SLOTS && totals.allow(0)) {
      return true;
    }
    LongUnaryOperator decoder = decoder();
    if (state.totals().hasZeroEntry() && hole != Seqlock.ZERO_SLOT) {
      saved.put(decoder.applyAsLong(0), state.totals().zeroValue());
    }
    if (header == null || !trySaveChecked(header)) {
      saveAsTheyAre(decoder, hole);
    }
    boolean proved = totals.allow(saved.digest());
    if (!proved) {
      notes.add(
          "the saved entries do not match the checksum, so any of them may be stale or changed, and some may be missing:"
              + " saved="
              + saved.size()
              + " expected="
              + totals.sizeAcquire());
    }
    return proved;
  }

  /** What turns a slot's code into its key. With no coding word, the code is the key. */
  private LongUnaryOperator decoder() {
    long word = header == null ? wordInEmptySlots() : header.spec().coding().word();
    if (word == 0) {
      return code -> code;
    }
    Coding coding = Coding.ofWord(word).forCapacity(slotsPresent);
    return slots.layout() instanceof CompactLayout compact
        ? new NarrowCoding(coding, compact.keys().base(), compact.keys().bits())::decode
        : coding::decode;
  }

  /** The coding's word, which the empty slots repeat from version 2 on; or 0 if they do not. */
  private long wordInEmptySlots() {
    // Boyer and Moore's majority vote. Zeros do not vote, since a lost page reads as zeros.
    long candidate = 0;
    long lead = 0;
    boolean zeros = false;
    for (long slot = 0; slot < slotsPresent; slot++) {
      long value = slots.valueAt(slot);
      if (slots.codeAt(slot) == 0 && Coding.isWord(value)) {
        candidate = lead == 0 ? value : candidate;
        lead += value == candidate ? 1 : -1;
      }
      zeros |= slots.codeAt(slot) == 0 && value == 0;
    }
    // In version 1, a killed writer may leave one value among the zeros.
    return lead > (zeros ? 1 : 0) ? candidate : 0;
  }

  /** Saves every slot unchecked, for a table whose header is lost or whose file is cut short. */
  private void saveAsTheyAre(LongUnaryOperator decoder, long hole) {
    for (long slot = 0; slot < slotsPresent; slot++) {
      if (slots.codeAt(slot) != 0 && slot != hole) {
        saved.put(decoder.applyAsLong(slots.codeAt(slot)), slots.valueAt(slot));
      }
    }
  }

  /** Returns false if the header does not fit the file. */
  private boolean trySaveChecked(TableHeader sound) {
    if (sound.layout().tableBytes(sound.spec().capacity()) > image.body().bytes()) {
      return false;
    }
    Inspection found = Inspection.of(image, sound);
    try {
      Audit audit = found.audit();
      if (audit != null) {
        Correction correction = Correction.find(audit).orElse(null);
        Pages pages = Objects.requireNonNull(found.stored()).pages();
        // After a power loss, a sound page may be of another moment than its sum.
        if (pages != null
            && correction == null
            && !audit.matchesDigest()
            && Seal.saysClean(image.readHeader())) {
          List<String> dropped = describeLost(pages);
          lost = dropped.isEmpty() ? null : pages.lostSlots();
          notes.addAll(dropped);
        }
        audit.parts().forEach(part -> saveChecked(audit, part, correction, sound.spec().maxLoad()));
      }
      if (doubtful > MOST_LISTED) {
        notes.add("and " + (doubtful - MOST_LISTED) + " more such entries");
      }
      return audit != null;
    } finally {
      found.free();
    }
  }

  private void saveChecked(
      Audit audit, Table table, @Nullable Correction correction, double maxLoad) {
    // Where the checksum accounts for every entry, their places do not matter.
    boolean accountedFor = audit.matchesDigest() || correction != null;
    double nearHome = NEAR_HOME / Math.pow(1 - maxLoad, 2);
    long hole = audit.hole(table);
    for (long slot = 0; slot < table.capacity(); slot++) {
      long code = table.codeAt(slot);
      if (correction != null && slot == correction.slot()) {
        notes.add("mended: " + correction);
        if (correction.key() != null) {
          saved.put(correction.key(), correction.value());
        }
      } else if (code != 0
          && slot != hole
          && audit.isLive(table, code)
          && (lost == null || !lost.test(slot))) {
        boolean near = table.distance(table.home(code), slot) < nearHome;
        if (accountedFor || lost != null || (near && table.isReachable(slot, hole))) {
          saved.put(table.decode(code), table.valueOf(slot, hole));
        } else {
          doubt(audit.where(table, slot), table.decode(code), table.valueAt(slot), near);
        }
      }
    }
  }

  private void doubt(String where, long key, long value, boolean near) {
    if (near) {
      saved.putIfAbsent(key, value);
    }
    if (++doubtful <= MOST_LISTED) {
      notes.add(
          (near ? "doubtful, kept unless its key is elsewhere too: " : "dropped as noise: ")
              + where
              + " holds "
              + key
              + ","
              + value);
    }
  }

  static List<String> describeLost(Pages pages) {
    return pages.failures(MOST_LISTED).stream()
        .map(failure -> "dropped its entries, since " + failure)
        .toList();
  }
}
