package dev.quintab.internal.open;

import dev.quintab.DamagedIndexException;
import dev.quintab.IndexLockedException;
import dev.quintab.IndexReport;
import dev.quintab.core.layout.StateLayout;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.dictionary.LogFiles;
import dev.quintab.internal.dictionary.LogRepair;
import dev.quintab.internal.file.Audit;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.Inspection;
import dev.quintab.internal.file.JournalMarks;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.file.Owner;
import dev.quintab.internal.file.Pages;
import dev.quintab.internal.file.Seal;
import dev.quintab.internal.file.StoredTable;
import dev.quintab.internal.file.TableHeader;
import dev.quintab.internal.frozen.FrozenCheck;
import dev.quintab.internal.frozen.Manifest;
import dev.quintab.internal.frozen.ShardFolder;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.journal.JournalContents;
import dev.quintab.internal.memory.SharedArena;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/** Reads all of a stored index, and says what is wrong with it. It changes nothing. */
public final class Verifier {
  /** Faults past this many are not looked for. */
  private static final int MOST_FAULTS = 20;

  /** What a check found. */
  public record Report(long entries, boolean isClean, List<String> messages)
      implements IndexReport {
    @Override
    public boolean isWhole() {
      return messages.isEmpty();
    }
  }

  private Verifier() {}

  /** Checks an index or a dictionary. */
  public static IndexReport verifyAny(Path path) throws IOException {
    try {
      return LogFiles.holdsOne(path) ? LogRepair.verify(path, Indexes.TABLES) : verify(path);
    } catch (DamagedIndexException e) {
      return new Report(0, false, List.of(String.valueOf(e.getMessage())));
    }
  }

  /**
   * Checks a file or a folder of shards.
   *
   * @throws IndexLockedException if a writer changed it meanwhile
   */
  public static Report verify(Path path) throws IOException {
    try {
      if (Files.isDirectory(path)) {
        return verifyShards(path);
      }
      Image image = OpenFile.mapReadOnly(path);
      if (Header.kind(image.readHeader()) == Header.FROZEN) {
        return verifyFrozen(image);
      }
      Image view = image;
      try {
        Path real = IndexPaths.existing(path);
        view = OldTables.view(image, real, new Settings());
        return verifyTable(view, real, image.length());
      } finally {
        if (!view.isSameMapping(image)) {
          view.free();
        }
        image.free();
      }
    } catch (DamagedIndexException e) {
      return new Report(0, false, List.of(String.valueOf(e.getMessage())));
    }
  }

  private static Report verifyShards(Path folder) throws IOException {
    Manifest manifest = Manifest.read(folder);
    List<String> faults = new ArrayList<>();
    for (int shard = 0; shard < manifest.shards().size(); shard++) {
      try {
        faults.addAll(
            verifyFrozen(ShardFolder.mapShard(folder, manifest, shard, new SharedArena()))
                .messages());
      } catch (DamagedIndexException e) {
        faults.add(String.valueOf(e.getMessage()));
      }
    }
    return new Report(manifest.entries(), true, List.copyOf(faults));
  }

  /** Checks a frozen file, and frees its image. */
  private static Report verifyFrozen(Image image) throws IOException {
    try {
      List<String> faults = FrozenCheck.faults(image).stream().limit(MOST_FAULTS).toList();
      return new Report(StateLayout.sizeIn(Header.stateOf(image.readHeader())), true, faults);
    } finally {
      image.free();
    }
  }

  private static Report verifyTable(Image image, Path path, long length) throws IOException {
    ByteBuffer before = image.readHeader();
    TableHeader header = TableHeader.read(image.name(), before);
    boolean clean = Seal.isClean(image);
    Inspection found = Inspection.of(image, header);
    try {
      Audit audit = found.audit();
      List<String> faults = new ArrayList<>();
      if (found.fault() != null) {
        faults.add(found.fault());
      }
      if (audit != null) {
        findFaults(audit, clean, faults);
        StoredTable stored = Objects.requireNonNull(found.stored());
        if (clean && !stored.hasRightEnd()) {
          faults.add("the bytes around its page sums, or the copy of its header, have changed");
        }
        Pages pages = stored.pages();
        if (pages != null && (clean || !faults.isEmpty())) {
          faults.addAll(pages.failures(MOST_FAULTS));
        }
      }
      faults.replaceAll(each -> Header.damaged(image.name(), each).getMessage());
      if (JournalMarks.areIn(image.readHeader()) && !Owner.hasDeclaredWhole(image)) {
        try {
          JournalContents.requireUsable(image, path, found);
        } catch (DamagedIndexException e) {
          faults.add(0, String.valueOf(e.getMessage()));
        }
      }
      if (!faults.isEmpty()
          && (Files.size(path) != length
              || !before.equals(image.readHeader())
              || !Header.hasSameState(image, before))) {
        throw new IndexLockedException(
            image.name()
                + " is being written, so it cannot be checked now; check a snapshot of it");
      }
      return new Report(audit == null ? 0 : audit.size(), clean, List.copyOf(faults));
    } finally {
      found.free();
    }
  }

  private static void findFaults(Audit audit, boolean clean, List<String> faults) {
    long size = audit.table().totals().size();
    if (!faults.isEmpty()) {
      locate(audit, faults);
    } else if (clean && audit.size() != size) {
      faults.add("its size is wrong: stored=" + size + " actual=" + audit.size());
    }
    // A growing table may end in half of an entry that it has given up.
    Table table = audit.parts().get(audit.parts().size() - 1);
    for (long slot = 0;
        clean && audit.hasGarbage() && slot < table.capacity() && faults.size() < MOST_FAULTS;
        slot++) {
      if (table.slots().hasGarbage(slot)) {
        faults.add(
            audit.where(table, slot)
                + (table.codeAt(slot) == 0
                    ? " has a value and no key"
                    : " has spare bits that are set"));
      }
    }
  }

  private static void locate(Audit audit, List<String> faults) {
    Optional<Correction> correction = Correction.find(audit);
    if (correction.isPresent()) {
      faults.add(correction.get().toString());
      return;
    }
    for (Table part : audit.matchesDigest() ? List.<Table>of() : audit.parts()) {
      long hole = audit.hole(part);
      for (long slot = 0; slot < part.capacity() && faults.size() < MOST_FAULTS; slot++) {
        long code = part.codeAt(slot);
        if (code != 0
            && slot != hole
            && audit.isLive(part, code)
            && !part.isReachable(slot, hole)) {
          faults.add(
              audit.where(part, slot)
                  + " holds key "
                  + part.decode(code)
                  + ", which a search does not find there");
        }
      }
    }
  }
}
