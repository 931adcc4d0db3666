package dev.quintab.internal.file;

import dev.quintab.IndexLockedException;
import dev.quintab.internal.memory.Closing;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFileAttributes;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A file that is written under a temporary name beside its target, and renamed over it when whole.
 *
 * <p>The temporary name follows from the target's, and its writer holds its lock. So there is one
 * writer for each target, and what a killed one leaves is found and removed by the next, or by the
 * next open for writing.
 */
public final class StagedFile implements Closeable {
  private final Path target;
  private final Path model;
  private final Path temporary;
  private final List<PosixFileAttributes> closedSources;
  private OpenFile open;

  /** The target, if it has been locked since before this file was begun. */
  private @Nullable OpenFile held;

  private boolean renamed;
  private boolean kept;

  private StagedFile(
      Path target,
      Path model,
      Path temporary,
      List<PosixFileAttributes> closedSources,
      OpenFile open) {
    this.closedSources = closedSources;
    this.target = target;
    this.model = model;
    this.temporary = temporary;
    this.open = open;
  }

  /** Starts an empty file, which gets the {@link Access} of the target if that exists. */
  public static StagedFile beside(Path path) throws IOException {
    return beside(path, path);
  }

  /** Starts an empty file, which gets the access of a file that it replaces under another name. */
  public static StagedFile beside(Path path, Path model) throws IOException {
    return beside(path, model, List.of());
  }

  /** The same, for a copy of some files' entries. It is open to nobody that one is closed to. */
  public static StagedFile beside(Path path, Path model, List<Path> sources) throws IOException {
    StagedFile staged = start(path, model, Access.closedAmong(sources));
    try {
      if (!Access.copyLists(staged.model, staged.temporary)) {
        staged.swapForCopy();
      }
      staged.open.disk().setName(staged.target.toString());
      return staged;
    } catch (IOException | RuntimeException | Error e) {
      staged.close();
      throw e;
    }
  }

  private static StagedFile start(Path path, Path model, List<PosixFileAttributes> closedSources)
      throws IOException {
    Path target = IndexPaths.target(path);
    Path temporary = IndexPaths.temporary(target);
    Path realModel = model.equals(path) ? target : IndexPaths.target(model);
    removeLitter(target);
    OpenFile open = createLocked(temporary, target, realModel, !closedSources.isEmpty());
    StagedFile staged = new StagedFile(target, realModel, temporary, closedSources, open);
    try {
      Unfinished.add(temporary);
    } catch (IOException stopping) {
      staged.close();
      throw stopping;
    }
    return staged;
  }

  /** Puts a file with the model's access list under the temporary name, which stays locked. */
  private void swapForCopy() throws IOException {
    try {
      Path copy = Access.emptyCopy(model, temporary);
      OpenFile unwanted = OpenFile.lock(copy);
      try {
        Files.move(copy, temporary, StandardCopyOption.ATOMIC_MOVE);
        OpenFile locked = unwanted;
        unwanted = open;
        open = locked;
        FileLocks.noteRenamed(open, temporary);
      } finally {
        unwanted.free();
      }
    } finally {
      Access.removeCopy(temporary);
    }
  }

  private static OpenFile createLocked(
      Path temporary, Path target, Path model, boolean hasClosedSource) throws IOException {
    try {
      Access.createFile(temporary, model, hasClosedSource);
    } catch (FileAlreadyExistsException raced) {
      throw Files.isDirectory(temporary)
          ? new FileSystemException(
              target.toString(),
              temporary.toString(),
              "a folder has the name that it is written under")
          : busy(target);
    } catch (AccessDeniedException e) {
      throw new AccessDeniedException(
          target.toString(), null, "permission denied to make a file in its folder");
    }
    OpenFile open;
    try {
      open = OpenFile.lock(temporary);
    } catch (NoSuchFileException | IndexLockedException raced) {
      throw busy(target);
    } catch (IOException e) {
      Files.deleteIfExists(temporary);
      throw new FileSystemException(
          target.toString(), null, "could not lock a file in its folder: " + e.getMessage());
    }
    if (open.disk().length() != 0) {
      open.free();
      throw busy(target);
    }
    return open;
  }

  /**
   * Starts an empty file for a copy of some files' entries. It refuses a target with a writer, and
   * keeps writers out of the target until that is replaced, so that none of their changes is lost.
   */
  public static StagedFile replacing(Path path, List<Path> sources) throws IOException {
    OpenFile old = lockIfThere(IndexPaths.target(path));
    try {
      StagedFile staged = beside(path, path, sources);
      staged.held = old;
      return staged;
    } catch (IOException | RuntimeException | Error e) {
      if (old != null) {
        old.free();
      }
      throw e;
    }
  }

  private static @Nullable OpenFile lockIfThere(Path target) throws IOException {
    if (!Files.isWritable(target)) {
      // It cannot be locked, but it may still name a writer.
      if (Files.isReadable(target)) {
        OpenFile.read(
            target,
            file -> {
              Owner.requireNone(file, target.toString());
              return file;
            });
      }
      return null;
    }
    OpenFile old = OpenFile.lock(target);
    try {
      Owner.requireNone(old, target.toString());
      return old;
    } catch (IOException | RuntimeException | Error e) {
      old.free();
      throw e;
    }
  }

  /** Removes what a killed writer left beside a target. */
  public static void removeLitter(Path target) throws IOException {
    Path temporary = IndexPaths.temporary(target);
    try {
      if (!Files.isRegularFile(temporary, LinkOption.NOFOLLOW_LINKS)) {
        if (Files.isSymbolicLink(temporary)) {
          Files.delete(temporary);
        }
        return;
      }
      OpenFile stale = OpenFile.lock(temporary);
      try {
        Access.removeCopy(temporary);
        Files.delete(temporary);
      } finally {
        stale.free();
      }
    } catch (NoSuchFileException | IndexLockedException notLitter) {
      // Its writer is alive, or has just finished.
    } catch (AccessDeniedException killedJustBeforeItsRename) {
      Files.deleteIfExists(temporary);
    }
  }

  public OpenFile open() {
    return open;
  }

  /**
   * Replaces the target, unless it has a writer, and makes that durable. Its journal goes with it.
   */
  public void replace() throws IOException {
    prepare();
    OpenFile old = takeTarget();
    try {
      if (old != null && !IndexPaths.isPosix(target)) {
        // Windows replaces no file that is open, which also keeps a new writer's file safe.
        old.free();
      }
      rename(StandardCopyOption.ATOMIC_MOVE);
    } finally {
      if (old != null) {
        old.free();
      }
    }
    syncFolder();
    if (old != null) {
      removeJournal(target);
    }
  }

  private @Nullable OpenFile takeTarget() throws IOException {
    OpenFile old = held;
    if (old == null || !old.disk().isAtPath()) {
      return lockIfThere(target);
    }
    old.requireLock();
    Owner.requireNone(old, target.toString());
    held = null;
    return old;
  }

  /** Removes the journal of a table whose lock the caller holds. */
  public static void removeJournal(Path table) throws IOException {
    Path journal = IndexPaths.journal(table);
    if (Files.isRegularFile(journal, LinkOption.NOFOLLOW_LINKS)) {
      Files.delete(journal);
    }
    removeLitter(journal);
  }

  /** Takes the target's name, which must be free, and makes that durable. */
  public void create() throws IOException {
    prepare();
    rename();
    syncFolder();
  }

  /** Gives the file its access, and forces it to the disk. */
  public void prepare() throws IOException {
    Access.copyMode(model, temporary, closedSources);
    open.disk().force(true);
  }

  public void rename(java.nio.file.CopyOption... options) throws IOException {
    if (!open.disk().isAtPath()) {
      throw busy(target);
    }

    Unfinished.keep(List.of(temporary));
    Files.move(temporary, target, options);
    renamed = true;
    FileLocks.noteRenamed(open, target);
  }

  public void syncFolder() throws IOException {
    Folders.force(Objects.requireNonNull(target.getParent()));
  }

  /** Hands the open, locked file over to the caller. */
  public OpenFile keep() {
    kept = true;
    return open;
  }

  public boolean isRenamed() {
    return renamed;
  }

  public Path target() {
    return target;
  }

  /** Removes the file if it was not renamed. */
  @Override
  public void close() throws IOException {
    try {
      if (!renamed && open.disk().isAtPath()) {
        Files.delete(temporary);
      }
    } finally {
      if (!renamed) {
        Unfinished.forget(temporary);
      }
      OpenFile old = held;
      held = null;
      Closing.all(kept ? null : open::free, old == null ? null : old::free);
    }
  }

  private static IndexLockedException busy(Path target) {
    return new IndexLockedException(target + " is being written by another thread or process");
  }
}
