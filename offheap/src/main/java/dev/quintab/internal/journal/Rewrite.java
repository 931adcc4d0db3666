package dev.quintab.internal.journal;

import dev.quintab.core.hash.Digest;
import dev.quintab.core.layout.Change;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.file.OwnedTable;
import dev.quintab.internal.file.StagedCopy;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.io.LogFile;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.memory.Background;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A new journal that starts from a copy of the table, to replace one that has grown long.
 *
 * <p>A copy takes 17 bytes for each entry, and a rewrite starts when the old journal has 26. It
 * must end before both together pass 48, so its room is what the old one lacks of 30. Each byte
 * that the old one gains may be repeated in the new, and each entry that goes lowers the bound by
 * 48.
 */
final class Rewrite extends StagedCopy {
  private static final int START_BYTES = 26;
  private static final int END_BYTES = 30;
  private static final int BOUND_BYTES = 48;

  // What the old journal may have beyond those, so that a small index is not rewritten all the
  // time.
  private static final int START_CHUNKS = 2;
  private static final double END_CHUNKS = 3.5;

  /** The copy is forced in pieces of this many chunks, so that no force is long. */
  private static final int FORCE_CHUNKS = 4;

  private final Path table;
  private final long identity;
  private final long chunkBytes;
  private final Object hashFunction;
  private final long tableLength;
  private final long firstLength;
  private final long firstSize;
  private @Nullable StagedFile staged;
  private @Nullable FrameWriter frames;
  private Background forcing = Background.ended();
  private long forced;

  /** Plans to replace the journal, now of this length, beside a table's real path. */
  Rewrite(Path table, OwnedTable owned, long length, long chunkBytes) {
    this.table = table;
    this.identity = owned.header().identity();
    this.chunkBytes = chunkBytes;
    this.hashFunction = owned.table().hashFunction();
    this.tableLength = owned.image().length();
    this.firstLength = length;
    this.firstSize = owned.table().ledger().size();
  }

  static boolean isDue(long length, long size, long chunkBytes) {
    return length > START_BYTES * size + START_CHUNKS * chunkBytes;
  }

  /** The share of the room that is used, now that the old journal has this length. */
  double used(long length, long size) {
    double room = END_BYTES * firstSize + END_CHUNKS * chunkBytes - firstLength;
    return room <= 0
        ? 1
        : (2 * (length - firstLength) + BOUND_BYTES * Math.max(0, firstSize - size)) / room;
  }

  /** Whether the copy can go on from a table. It cannot once the hash has changed. */
  boolean suits(Table current) {
    return current.hashFunction().equals(hashFunction);
  }

  /** Lets this many changes be repeated. */
  void makeRoomFor(int records) throws IOException {
    if (isStaged() && !frames().hasRoomFor(records)) {
      frames().write(0, 0, 0);
      if (frames().length() - forced >= FORCE_CHUNKS * chunkBytes) {
        forcing.await();
        forced = frames().length();
        LogFile file = frames().file;
        forcing = Background.start(progress -> file.force());
      }
    }
  }

  /**
   * Ends the copy with a frame, and renames it. The caller then owns the file, and syncs the
   * folder.
   */
  FrameWriter rename(long session, long number) throws IOException {
    FrameWriter whole = frames();
    forcing.await();
    whole.write(session, number, number);
    staged().copyMode();
    whole.file.force();
    staged().rename(StandardCopyOption.ATOMIC_MOVE);
    frames = null;
    return whole;
  }

  void syncFolder() throws IOException {
    staged().syncFolder();
  }

  private StagedFile staged() {
    return Objects.requireNonNull(staged);
  }

  private FrameWriter frames() {
    return Objects.requireNonNull(frames);
  }

  @Override
  protected void stage(Background.Progress progress) throws IOException {
    Path journal = IndexPaths.journal(table);
    if (Files.isSymbolicLink(journal)) {
      Files.delete(journal);
    }
    boolean shorter = firstLength > 0 && firstLength < tableLength && Files.exists(journal);
    staged = StagedFile.beside(journal, table, shorter ? journal : table);
    frames = new FrameWriter(staged.openLog(), identity, 0, 0, chunkBytes);
  }

  @Override
  protected void copy(long key, long value) {
    try {
      makeRoomFor(1);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    repeat(Change.INSERTION, key, value, Digest.of(key, value));
  }

  @Override
  protected void repeat(Change kind, long key, long value, long digestChange) {
    frames().add(kind, key, value, digestChange);
  }

  @Override
  protected long digest() {
    return frames().digest();
  }

  @Override
  protected void afterCopy() {}

  @Override
  protected void force(Background.Progress progress) throws IOException {
    frames().file.force();
  }

  @Override
  protected void discard() throws IOException {
    forcing.cancel();
    try {
      if (staged != null) {
        staged.close();
      }
    } finally {
      if (frames != null) {
        frames.file.free();
      }
    }
  }
}
