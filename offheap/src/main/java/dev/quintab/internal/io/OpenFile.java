package dev.quintab.internal.io;

import dev.quintab.IndexLockedException;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.memory.DiskEvents;
import dev.quintab.internal.memory.Image;
import dev.quintab.internal.memory.Mappings;
import dev.quintab.internal.memory.Resource;
import dev.quintab.internal.memory.SharedArena;
import dev.quintab.internal.memory.Uninterrupted;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * An open index file: locked by its one writer, or open for a moment to be mapped for reading.
 * {@link FileLocks} opens and closes it. All I/O is {@link Uninterrupted}.
 *
 * <p>It is a channel and not a {@code RandomAccessFile}, which Windows cannot rename while it is
 * open, and which takes its path as a string.
 */
public final class OpenFile implements Resource {
  private static final int SHORT_WRITE = 8 << 10;

  /** The JDK copies each write through direct memory, of which the host may have little left. */
  private static volatile int longestWrite = Appender.BLOCK;

  final String identity;
  final FileChannel channel;

  /** A writer's lock. {@link FileLocks} sets it. */
  @Nullable FileLock lock;

  volatile boolean lockLost;

  /** Something to do with a file. */
  public interface Action<T> {
    T apply(OpenFile file) throws IOException;
  }

  OpenFile(Path path, String identity, boolean writable) throws IOException {
    this.identity = identity;
    try {
      this.channel =
          FileChannel.open(
              path,
              writable
                  ? Set.of(StandardOpenOption.READ, StandardOpenOption.WRITE)
                  : Set.of(StandardOpenOption.READ));
    } catch (AccessDeniedException e) {
      throw new AccessDeniedException(path.toString(), null, "permission denied");
    }
  }

  /** Opens an existing file as its one writer. It does not wait for another. */
  public static OpenFile lock(Path path) throws IOException {
    return Uninterrupted.call(() -> FileLocks.lock(path));
  }

  /** Opens a file for reading, for the length of a short action. */
  public static <T> T read(Path path, Action<T> action) throws IOException {
    return Uninterrupted.call(() -> FileLocks.read(path, action));
  }

  /** Maps a file for reading, if the fixed part of its header is sound. */
  public static Image mapReadOnly(Path path) throws IOException {
    return mapReadOnly(path, new SharedArena());
  }

  /** As {@link #mapReadOnly(Path)}, for one of several files that will be unmapped together. */
  public static Image mapReadOnly(Path path, SharedArena arena) throws IOException {
    return read(path, file -> file.checked(path.toString()).map(path.toString(), false, arena));
  }

  /** Throws if another process has taken a writer's lock from it. */
  public void requireLock(Path path) throws IndexLockedException {
    if (lockLost) {
      throw new IndexLockedException(
          path + " was locked by another process while it was open here");
    }
  }

  public boolean isAt(Path path) throws IOException {
    try {
      return identity.equals(IndexPaths.identity(path));
    } catch (NoSuchFileException gone) {
      return false;
    }
  }

  /** This file, if the fixed part of its header is sound. */
  public OpenFile checked(String name) throws IOException {
    Header.check(name, readHeader(), length(), true);
    return this;
  }

  /** The header, padded with zeros if the file is shorter. */
  public ByteBuffer readHeader() throws IOException {
    ByteBuffer page = Image.newPage();
    Uninterrupted.run(
        () -> {
          for (int read = 0; read >= 0 && page.hasRemaining(); ) {
            read = channel.read(page, page.position());
          }
        });
    return page.clear();
  }

  public long length() throws IOException {
    return Uninterrupted.call(channel::size);
  }

  public void write(long position, byte[] bytes) throws IOException {
    DiskEvents.before(DiskEvents.Kind.WRITE, identity, position, position + bytes.length);
    Uninterrupted.run(
        () -> {
          for (int done = 0; done < bytes.length; ) {
            done += writeSome(position + done, ByteBuffer.wrap(bytes, done, bytes.length - done));
          }
        });
  }

  private int writeSome(long position, ByteBuffer bytes) throws IOException {
    try {
      return channel.write(
          bytes.slice().limit(Math.min(longestWrite, bytes.remaining())), position);
    } catch (OutOfMemoryError noDirectMemory) {
      longestWrite = SHORT_WRITE;
      return channel.write(bytes.slice().limit(Math.min(SHORT_WRITE, bytes.remaining())), position);
    }
  }

  void force() throws IOException {
    DiskEvents.before(DiskEvents.Kind.FORCE, identity);
    Uninterrupted.run(() -> channel.force(true));
  }

  public Image map(String name, boolean writable) throws IOException {
    return map(name, writable, new SharedArena());
  }

  private Image map(String name, boolean writable, SharedArena arena) throws IOException {
    return Uninterrupted.call(() -> Mappings.map(name, identity, channel, writable, arena));
  }

  /** Closes a writer's file, and so unlocks it. */
  @Override
  public void free() {
    try {
      FileLocks.unlock(this);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
