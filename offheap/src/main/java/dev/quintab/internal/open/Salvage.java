package dev.quintab.internal.open;

import dev.quintab.DamagedIndexException;
import dev.quintab.IndexReport;
import dev.quintab.LongIndex;
import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.StateLayout;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.JournalMarks;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.file.Seal;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.file.TableHeader;
import dev.quintab.internal.frozen.FrozenCheck;
import dev.quintab.internal.frozen.Manifest;
import dev.quintab.internal.index.MemoryIndex;
import dev.quintab.internal.index.Settings;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Copies what can be saved from a damaged index to a new file. It never writes to the original. */
public final class Salvage {
  /**
   * What was saved.
   *
   * @param isWhole whether the saved entries match the original's checksum, and so are all of it
   * @param messages what was mended, dropped or could not be checked
   */
  public record Report(long entries, boolean isWhole, List<String> messages)
      implements IndexReport {}

  private Salvage() {}

  /**
   * Salvages a file, a journal whose file is gone, or a folder of shards. The output must not
   * exist.
   */
  public static Report recover(Path path, Path output) throws IOException {
    IndexPaths.requireAbsent(output);
    List<String> notes = new ArrayList<>();
    boolean isFolder = Files.isDirectory(path);
    List<Path> sources =
        isFolder
            ? Manifest.read(path).files(path)
            : List.of(IndexPaths.target(path), IndexPaths.journal(IndexPaths.target(path)));
    ByteBuffer before = headerOf(path);
    ByteBuffer found = Image.newPage().put(0, before, 0, Image.HEADER_LENGTH);
    ByteBuffer sound = isFolder ? headerOfShards(path, notes) : soundHeader(path);
    TableHeader header = sound == null ? null : tableHeader(path, sound);
    boolean compact = header != null && header.layout() instanceof CompactLayout;
    Settings settings =
        new Settings()
            .orMissingValue(sound == null ? 0 : sound.getLong(Header.MISSING_VALUE_OFFSET));
    settings.compact = compact;
    try (MemoryIndex saved = Indexes.inMemory(settings);
        StagedFile staged = StagedFile.beside(output, output, sources)) {
      boolean proved;
      long position = 0;
      if (isFolder) {
        proved = shards(path, saved, notes);
        position = sound == null ? 0 : Header.position(sound).orElseThrow();
      } else {
        JournalSalvage journal = new JournalSalvage(sources.get(0), found, saved, notes);
        proved =
            journal.hasJournal()
                ? withJournal(path, journal, saved, notes)
                : file(path, null, saved, notes);
        position = journal.position();
        if (!before.equals(headerOf(path))) {
          proved = false;
          notes.add(
              "it was being written, so the entries and the position may be of different moments; take a snapshot of it instead");
        }
      }
      if (compact) {
        saved.trim();
      }
      TableState state = saved.reads().table().state();
      state.totals().setPosition(position);
      // This count of insertions and removals says that keys may have gone.
      state.totals().restart(state.totals().size(), 0, -1);
      boolean journaled =
          !proved || header == null || !hasSoundChoice(found) || Header.wantsJournal(found);
      Snapshots.fill(staged, saved.reads(), Snapshots.Labels.of(saved.reads(), journaled));
      staged.create();
      return new Report(saved.size(), proved, List.copyOf(notes));
    }
  }

  private static ByteBuffer headerOf(Path path) throws IOException {
    return Files.isRegularFile(path) ? OpenFile.read(path, OpenFile::readHeader) : Image.newPage();
  }

  /**
   * Whether the header's choice of a journal can be trusted. Damage may turn the journal off, so
   * that choice counts only where the header bears it out.
   */
  private static boolean hasSoundChoice(ByteBuffer page) {
    return Seal.isBroken(page) ? !JournalMarks.areIn(page) : Seal.passes(page);
  }

  /** The header of a shard that the manifest lists, and that still has its position; or null. */
  private static @Nullable ByteBuffer headerOfShards(Path folder, List<String> notes)
      throws IOException {
    for (Manifest.Shard shard : Manifest.read(folder).shards()) {
      ByteBuffer page = soundHeader(folder.resolve(shard.file()));
      if (page != null && Seal.passes(page) && isListed(page, shard.digest())) {
        return page;
      }
    }
    notes.add("the position of its last commit is lost, so do not resume from the new file");
    return null;
  }

  private static boolean isListed(ByteBuffer page, long shardDigest) {
    return Header.kind(page) != Header.TABLE
        && StateLayout.digestIn(Header.stateOf(page)) == shardDigest;
  }

  /** The header of a file, if its fixed part can still be told. */
  private static @Nullable ByteBuffer soundHeader(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      return null;
    }
    try {
      Image image = map(file);
      try {
        return mendedHeader(image);
      } finally {
        image.free();
      }
    } catch (DamagedIndexException reportedLater) {
      return null;
    }
  }

  /** The fixed part of a header, if it is a table's. */
  private static @Nullable TableHeader tableHeader(Path path, ByteBuffer page) throws IOException {
    try {
      return Header.kind(page) == Header.TABLE ? TableHeader.read(path.toString(), page) : null;
    } catch (DamagedIndexException reportedLater) {
      return null;
    }
  }

  private static boolean withJournal(
      Path path, JournalSalvage journal, LongIndex saved, List<String> notes) throws IOException {
    boolean tableProved = false;
    try {
      tableProved = file(path, null, saved, notes);
    } catch (DamagedIndexException | NoSuchFileException e) {
      notes.add(String.valueOf(e.getMessage()));
    }
    return journal.improve(tableProved);
  }

  /** Saves what each shard still has. Returns whether that is all that the manifest lists. */
  private static boolean shards(Path folder, LongIndex saved, List<String> notes)
      throws IOException {
    Manifest manifest = Manifest.read(folder);
    boolean proved = true;
    for (Manifest.Shard shard : manifest.shards()) {
      try {
        proved &= file(folder.resolve(shard.file()), shard.digest(), saved, notes);
      } catch (DamagedIndexException | NoSuchFileException e) {
        proved = false;
        notes.add(
            "lost the "
                + shard.entries()
                + " entries of "
                + (e instanceof NoSuchFileException ? "the missing " : "a shard: ")
                + e.getMessage());
      }
    }
    return proved;
  }

  /**
   * Adds one file's entries, and returns whether they are proved to be all that it held.
   *
   * @param shardDigest the checksum that a manifest gives, if the file is a shard
   */
  private static boolean file(
      Path path, @Nullable Long shardDigest, LongIndex saved, List<String> notes)
      throws IOException {
    String name = path.toString();
    Image image = map(path);
    try {
      ByteBuffer page = image.readHeader();
      if (shardDigest != null && !isListed(page, shardDigest)) {
        throw Header.damaged(name, "it is not the shard that the manifest lists");
      }
      return image(image, saved, notes);
    } finally {
      image.free();
    }
  }

  /** Maps a file, unless it is too short or is no index. */
  static Image map(Path path) throws IOException {
    return OpenFile.read(
        path,
        file -> {
          ByteBuffer page = file.readHeader();
          long length = file.disk().length();
          boolean zeroed = page.getLong(0) == 0 && CacheLine.padding(length) == 0;
          if (length < Image.HEADER_LENGTH
              || (!zeroed && Long.bitCount(page.getLong(0) ^ Header.MAGIC) > Byte.SIZE)) {
            Header.check(path.toString(), page, length, true);
          }
          return file.map(path.toString(), false);
        });
  }

  /** The header with a sound fixed part, by its checksum or from its copy; or null. */
  private static @Nullable ByteBuffer mendedHeader(Image image) {
    ByteBuffer page = image.readHeader();
    if (Header.mend(page)) {
      return page;
    }
    ByteBuffer copy = TableHeader.readCopy(image);
    return Header.hasMagic(copy.array()) && Header.mend(copy)
        ? page.put(0, copy, 0, Header.FIXED_LENGTH)
        : null;
  }

  private static boolean image(Image image, LongIndex saved, List<String> notes)
      throws IOException {
    ByteBuffer found = image.readHeader();
    ByteBuffer mended = mendedHeader(image);
    boolean sound = mended != null;
    ByteBuffer page = mended == null ? found : mended;
    if (!page.equals(found)) {
      notes.add(
          image.name()
              + (Header.mend(image.readHeader())
                  ? ": one changed bit of the header was worked out from its checksum"
                  : ": the header is damaged, so its copy at the end of the file was used"));
    }
    if (sound) {
      Header.checkKnown(image.name(), page);
      long expected = Header.expectedLength(page);
      if (image.length() < expected || (image.length() > expected && !Header.mayBeLonger(page))) {
        notes.add(
            image.name()
                + " has the wrong length: length="
                + image.length()
                + " expected="
                + expected);
      }
    } else {
      notes.add(
          image.name()
              + ": the header is damaged, so keys could not be checked against their places");
    }
    boolean hasPosition = Header.position(page).isPresent();
    if (!hasPosition) {
      notes.add(image.name() + ": the position of its last commit is damaged");
    }
    if (Header.kind(page) == Header.FROZEN) {
      if (!sound) {
        throw Header.damaged(image.name(), "a frozen index cannot be read without its header");
      }
      return FrozenCheck.salvage(image, page, saved::put, notes) && hasPosition;
    }
    TableHeader header = sound ? TableHeader.read(image.name(), page) : null;

    boolean old = sound && OldTables.isOld(page);
    Image table = old ? OldTables.viewUnchecked(image, page) : image;
    try {
      TableHeader coded = old && OldTables.storesPlainKeys(page) ? null : header;
      // A file of zeros matches its zero checksum, but proves nothing.
      return new TableSalvage(table, coded, saved, notes).save()
          && hasPosition
          && (page.getLong(0) == Header.MAGIC && found.getLong(0) != 0);
    } finally {
      if (old) {
        table.free();
      }
    }
  }
}
