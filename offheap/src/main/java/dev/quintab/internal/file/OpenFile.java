package dev.quintab.internal.file;

import dev.quintab.DamagedIndexException;
import dev.quintab.IndexLockedException;
import dev.quintab.internal.memory.Resource;
import dev.quintab.internal.memory.SharedArena;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileLock;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * An open index file: locked by its one writer, or open for a moment to be mapped for reading.
 * {@link FileLocks} opens and closes it.
 */
public final class OpenFile implements Resource {
  private final DiskFile disk;

  /** A writer's locks. {@link FileLocks} sets them. */
  final List<FileLock> locks = new ArrayList<>();

  volatile boolean lockLost;

  /** Something to do with a file. */
  public interface Action<T> {
    T apply(OpenFile file) throws IOException;
  }

  OpenFile(Path path, String identity, boolean writable) throws IOException {
    this.disk = new DiskFile(path, identity, writable);
  }

  /** Opens an existing file as its one writer. It does not wait for another. */
  public static OpenFile lock(Path path) throws IOException {
    return FileLocks.lock(path);
  }

  /** Opens a file for reading, for the length of a short action. */
  public static <T> T read(Path path, Action<T> action) throws IOException {
    return FileLocks.read(path, action);
  }

  /** Maps a file for reading, if the fixed part of its header is sound. */
  public static Image mapReadOnly(Path path) throws IOException {
    return mapReadOnly(path, new SharedArena());
  }

  /** As {@link #mapReadOnly(Path)}, for one of several files that will be unmapped together. */
  public static Image mapReadOnly(Path path, SharedArena arena) throws IOException {
    return read(path, file -> file.checked(path.toString()).map(path.toString(), false, arena));
  }

  public DiskFile disk() {
    return disk;
  }

  /** Throws if another process has taken a writer's lock from it. */
  public void requireLock() throws IndexLockedException {
    if (lockLost) {
      throw new IndexLockedException(
          disk.path() + " was locked by another process while it was open here");
    }
  }

  /** This file, if the fixed part of its header is sound and its length fits that. */
  public OpenFile checked(String name) throws IOException {

    while (true) {
      ByteBuffer page = readHeader();
      try {
        Header.check(name, page, disk.length(), true);
        return this;
      } catch (DamagedIndexException e) {
        // A writer that makes the file longer changes the header first.
        if (page.equals(readHeader())) {
          throw e;
        }
      }
    }
  }

  /** The header, padded with zeros if the file is shorter. */
  public ByteBuffer readHeader() throws IOException {
    ByteBuffer page = Image.newPage();
    disk.read(0, page);
    return page.clear();
  }

  public void write(long position, byte[] bytes) throws IOException {
    disk.write(position, ByteBuffer.wrap(bytes));
  }

  public Image map(String name, boolean writable) throws IOException {
    return map(name, writable, new SharedArena());
  }

  private Image map(String name, boolean writable, SharedArena arena) throws IOException {
    Image.Disk forced = writable ? disk::force : Image.Disk.NONE;
    return disk.call(
        channel -> Mappings.map(name, disk.identity(), channel, writable, arena, forced));
  }

  /** Closes a writer's file, and so unlocks it. */
  @Override
  public void free() {
    FileLocks.unlock(this);
  }
}
