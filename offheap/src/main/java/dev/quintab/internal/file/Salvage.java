package dev.quintab.internal.file;

import dev.quintab.LongIndex;
import dev.quintab.Quintab;
import dev.quintab.core.hash.Digest;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.frozen.FrozenCheck;
import dev.quintab.internal.frozen.FrozenTable;
import dev.quintab.internal.index.AbstractLookup;
import dev.quintab.internal.index.Shape;
import dev.quintab.internal.index.TableIndex;
import dev.quintab.internal.memory.Image;
import dev.quintab.internal.shard.ShardFolder;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Copies what can be saved from a damaged index to a new file. It never writes to the original. */
public final class Salvage {
  /**
   * A real entry lies within this many times 1 / (1 - load)^2 slots of its home; noise seldom does.
   */
  private static final double NEAR_HOME = 64;

  private static final int MOST_LISTED = 20;

  /**
   * What was saved.
   *
   * @param proved whether the saved entries match the original's checksum, and so are all of it
   * @param notes what was mended, dropped or could not be vouched for
   */
  public record Report(long saved, boolean proved, List<String> notes) {}

  private final LongIndex saved;
  private final List<String> notes;
  private long doubtful;
  private double nearHome;

  private Salvage(LongIndex saved, List<String> notes) {
    this.saved = saved;
    this.notes = notes;
  }

  /** Salvages a file or a folder of shards. The output must not exist. */
  public static Report recover(Path path, Path output) throws IOException {
    FileStore.requireAbsent(output);
    List<String> notes = new ArrayList<>();
    try (LongIndex saved = Quintab.builder().build();
        StagedFile staged = StagedFile.beside(output)) {
      boolean proved =
          Files.isDirectory(path)
              ? ShardFolder.salvage(path, saved, notes)
              : file(path, null, saved, notes);
      Snapshots.fill(staged, AbstractLookup.of(saved), ((TableIndex) saved).shape());
      staged.create();
      return new Report(saved.size(), proved, notes);
    }
  }

  /**
   * Adds one file's entries, and returns whether they are proved to be all that it held.
   *
   * @param shardDigest the checksum that a manifest gives, if the file is a shard
   */
  public static boolean file(
      Path path, @Nullable Long shardDigest, LongIndex saved, List<String> notes)
      throws IOException {
    String name = path.toString();
    Image image =
        OpenFile.read(
            path,
            file -> {
              ByteBuffer page = file.readHeader();
              long length = file.file().length();
              boolean zeroed = page.getLong(0) == 0 && SlotLayout.padding(length) == 0;
              if (length < Image.HEADER_LENGTH
                  || (!zeroed && Long.bitCount(page.getLong(0) ^ Header.MAGIC) > Byte.SIZE)) {
                Header.check(name, page, length, true);
              }
              return file.map(name, false);
            });
    try {
      ByteBuffer page = image.readHeader();
      if (shardDigest != null
          && (Header.kind(page) == Header.TABLE
              || Header.ledgerOf(page).getLong(Ledger.DIGEST_OFFSET) != shardDigest)) {
        throw Header.damaged(name, "it is not the shard that the manifest lists");
      }
      return new Salvage(saved, notes).image(image);
    } finally {
      image.free();
    }
  }

  private boolean image(Image image) throws IOException {
    ByteBuffer page = image.readHeader();
    boolean sound = Header.mend(page);
    if (!page.equals(image.readHeader())) {
      notes.add(image.name() + ": one changed bit of the header was worked out from its checksum");
    }
    if (sound) {
      Header.checkKnown(image.name(), page);
      if (page.getLong(Header.LENGTH_OFFSET) != image.length()) {
        notes.add(
            image.name()
                + " has the wrong length: length="
                + image.length()
                + " expected="
                + page.getLong(Header.LENGTH_OFFSET));
      }
    } else {
      notes.add(
          image.name()
              + ": the header is damaged, so keys could not be checked against their places");
    }
    if (Header.kind(page) == Header.FROZEN) {
      if (!sound) {
        throw Header.damaged(image.name(), "a frozen index cannot be read without its header");
      }
      return FrozenCheck.salvage(FrozenTable.readUnchecked(image, page), saved, notes);
    }
    Shape shape = sound ? Header.shape(image.name(), page) : null;
    nearHome = shape == null ? 0 : NEAR_HOME / Math.pow(1 - shape.maxLoad(), 2);
    return table(
        image,
        page,
        shape != null && shape.slotBytes() <= image.body().bytes()
            ? Header.table(image, shape)
            : null);
  }

  /** With no table, as the header is lost or the file cut short, it takes each slot as it is. */
  private boolean table(Image image, ByteBuffer page, @Nullable Table table) {
    ByteBuffer ledger = Header.ledgerOf(page);
    long hole = Ledger.hole(ledger.getLong(Ledger.HOLE_OFFSET), 0);
    if (hole == Ledger.ALL_SLOTS && ledger.getLong(Ledger.PENDING_OFFSET) == 0) {
      return true;
    }
    Audit audit = table == null ? null : Audit.of(table);
    Correction correction = audit == null ? null : Correction.find(audit).orElse(null);
    // Where the checksum accounts for every entry, their places do not matter.
    Table suspect = audit == null || audit.matchesLedger() || correction != null ? null : table;
    if (ledger.getLong(Ledger.ZERO_KEY_OFFSET) != 0 && hole != Ledger.ZERO_SLOT) {
      saved.put(0, ledger.getLong(Ledger.ZERO_VALUE_OFFSET));
    }
    long slots = table != null ? table.capacity() : image.body().bytes() / SlotLayout.SLOT_LENGTH;
    for (long slot = 0; slot < slots; slot++) {
      long key = image.body().get(SlotLayout.offset(slot));
      long value = image.body().get(SlotLayout.offset(slot) + SlotLayout.VALUE_OFFSET);
      if (correction != null && slot == correction.slot()) {
        notes.add("mended: " + correction);
        if (correction.key() != 0) {
          saved.put(correction.key(), correction.value());
        }
      } else if (key != 0 && slot != hole) {
        entry(suspect, slot, hole, key, value);
      }
    }
    if (doubtful > MOST_LISTED) {
      notes.add("and " + (doubtful - MOST_LISTED) + " more such entries");
    }
    long[] digest = {0};
    saved.forEach((key, value) -> digest[0] += Digest.of(key, value));
    // A file of zeros matches its zero checksum, but proves nothing.
    boolean proved =
        page.getLong(0) == Header.MAGIC
            && (digest[0] == ledger.getLong(Ledger.DIGEST_OFFSET)
                || digest[0] == ledger.getLong(Ledger.PENDING_OFFSET));
    if (!proved) {
      notes.add(
          "the saved entries do not match the checksum, so any of them may be stale or changed, and some may be missing:"
              + " saved="
              + saved.size()
              + " expected="
              + ledger.getLong(Ledger.SIZE_OFFSET));
    }
    return proved;
  }

  private void entry(@Nullable Table table, long slot, long hole, long key, long value) {
    boolean near = table == null || table.distance(table.homeOfKey(key), slot) < nearHome;
    if (table == null || (near && isReachable(table, slot, hole))) {
      saved.put(key, value);
      return;
    }
    if (near) {
      saved.putIfAbsent(key, value);
    }
    if (++doubtful <= MOST_LISTED) {
      notes.add(
          (near ? "doubtful, kept unless its key is elsewhere too: " : "dropped as noise: ")
              + Audit.where(slot)
              + " holds "
              + key
              + ","
              + value);
    }
  }

  /** Whether a search finds the key in a slot there. */
  static boolean isReachable(Table table, long slot, long hole) {
    long key = table.keyAt(slot);
    long home = table.homeOfKey(key);
    return table.find(key, home, hole) == slot;
  }
}
