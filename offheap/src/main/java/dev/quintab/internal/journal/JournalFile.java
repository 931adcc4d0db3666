package dev.quintab.internal.journal;

import dev.quintab.internal.file.Access;
import dev.quintab.internal.file.DiskFile;
import dev.quintab.internal.file.FileStorage;
import dev.quintab.internal.file.Folders;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.Seal;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.memory.Lifetime;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The file that holds a table's journal. While the table is clean it is <i>empty</i>: it has only a
 * few zeros, so that keys can be removed on a full disk.
 */
public final class JournalFile {
  /** An empty journal's length. It has room for the originals of a long run of slots. */
  static final int EMPTY_LENGTH = 16 << 10;

  private static final int PAGE = 4 << 10;

  private final FileStorage storage;
  private final Lifetime lifetime;
  private final Path path;
  private volatile @Nullable DiskFile file;
  private boolean nameIsDurable;

  JournalFile(FileStorage storage, Lifetime lifetime) {
    this.storage = storage;
    this.lifetime = lifetime;
    this.path = IndexPaths.journal(storage.path());
  }

  /** Whether a table's real path has a journal beside it that is not empty. */
  public static boolean hasFrames(Path table) throws IOException {
    Path path = IndexPaths.journal(table);
    if (!Files.isRegularFile(path, LinkOption.NOFOLLOW_LINKS)) {
      return false;
    }
    DiskFile file = DiskFile.open(path, false);
    try {
      return hasFrames(file);
    } finally {
      file.free();
    }
  }

  private static boolean hasFrames(DiskFile file) throws IOException {
    ByteBuffer start = ByteBuffer.allocate(EMPTY_LENGTH);
    file.read(0, start);
    return !start.clear().equals(ByteBuffer.allocate(EMPTY_LENGTH));
  }

  /** Returns the journal of a clean table, empty, and makes it first if need be. */
  DiskFile empty() throws IOException {
    DiskFile open = file;
    boolean usable = IndexPaths.isOnlyName(path) && Files.isWritable(path);
    if (open == null || !usable || !open.isAtPath()) {
      open = reopen(usable);
    }
    if (hasFrames(open)) {
      requireTableOnDisk();
    } else if (open.length() == EMPTY_LENGTH) {
      return open;
    }
    open.truncate(EMPTY_LENGTH);
    open.fill(0, EMPTY_LENGTH, ByteBuffer.allocate(PAGE));
    return open;
  }

  private DiskFile reopen(boolean usable) throws IOException {
    close();
    StagedFile.removeLitter(path);
    if (!usable) {
      if (Files.isRegularFile(path) || Files.isSymbolicLink(path)) {
        requireTableOnDisk();
        Files.delete(path);
      }
      // Only a copy of the whole table carries its access list over, and a public one needs none.
      Path model = Access.isPublic(storage.path()) ? path : storage.path();
      try (StagedFile staged = StagedFile.beside(path, model)) {
        staged.rename();
      }
    }
    nameIsDurable = false;
    Access.copyMode(storage.path(), path);
    DiskFile open = lifetime.holdLock(DiskFile.open(path, true));
    file = open;
    return open;
  }

  private void close() {
    DiskFile old = file;
    file = null;
    if (old != null) {
      lifetime.giveBack(old);
    }
  }

  /** Deletes the journal of a table that has been sealed. */
  void remove() throws IOException {
    close();
    StagedFile.removeJournal(storage.path());
  }

  /**
   * Forces the table before its journal is emptied. The disk must know that the table is clean,
   * though its last writer died while sealing it.
   */
  private void requireTableOnDisk() throws IOException {
    storage.owned().requireNoFailure();
    if (Seal.isBroken(storage.owned().image())) {
      throw new IOException(
          "an error cut short the sealing of " + storage.path() + "; open it again");
    }
    storage.requireFindable();
    storage.owned().image().disk().force();
    nameIsDurable = false;
    forceName();
  }

  /** Puts the names of the journal and of its table on the disk. */
  void forceName() throws IOException {
    if (!nameIsDurable) {
      Folders.force(Objects.requireNonNull(path.getParent()));
      nameIsDurable = true;
    }
  }

  void requireAtPath() throws IOException {
    DiskFile open = file;
    if (open != null) {
      open.requireAtPath();
    }
  }

  /** Its length, for any thread. */
  long length() {
    return path.toFile().length();
  }
}
