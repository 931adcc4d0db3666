package dev.quintab.internal.file;

import dev.quintab.internal.memory.Closing;
import dev.quintab.internal.memory.Resource;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * An open file whose calls run on the caller's thread, outlast its interrupts, and name the file in
 * their errors.
 *
 * <p>Only a {@code FileChannel} can map, or write with no allocation, and an interrupt closes it.
 * So each call puts the caller's interrupt aside. If one arrives during the call, the file is
 * opened again and the call repeated. A force may take long, so it goes through an asynchronous
 * channel, which ignores interrupts.
 */
public final class DiskFile implements Resource {
  /** The JDK copies each write through direct memory, of which the host may have little left. */
  private static final int SHORT_WRITE = 8 << 10;

  private final Set<OpenOption> options;
  private final @Nullable AsynchronousFileChannel forcer;
  private volatile FileChannel channel;
  private volatile Path path;
  private volatile String identity;
  private volatile String name;
  private volatile int longestWrite = Integer.MAX_VALUE;
  private boolean closed;

  /** A call that may be repeated. */
  interface Call<T> {
    T on(FileChannel channel) throws IOException;
  }

  /** Opens a regular file that exists. It may have been replaced by then: ask {@link #isAtPath}. */
  DiskFile(Path path, String identity, boolean writable) throws IOException {
    this.path = path;
    this.identity = identity;
    this.name = path.toString();
    this.options =
        writable
            ? Set.of(StandardOpenOption.READ, StandardOpenOption.WRITE)
            : Set.of(StandardOpenOption.READ);
    try {
      forcer = writable ? AsynchronousFileChannel.open(path, options, null) : null;
      try {
        channel = FileChannel.open(path, options);
      } catch (IOException | RuntimeException | Error e) {
        Closing.quietly(forcer);
        throw e;
      }
    } catch (AccessDeniedException e) {
      throw new AccessDeniedException(name, null, "permission denied");
    }
  }

  /** Opens a regular file that no writer locks. */
  public static DiskFile open(Path path, boolean writable) throws IOException {
    return new DiskFile(path, IndexPaths.identity(path), writable);
  }

  /** Makes a private file in a folder. It has no name, so that a kill leaves nothing behind. */
  public static DiskFile scratch(Path folder) throws IOException {
    Path path = Files.createTempFile(folder, ".spill", IndexPaths.TEMPORARY_SUFFIX);
    try {
      return open(path, true);
    } finally {
      Files.delete(path);
    }
  }

  public String identity() {
    return identity;
  }

  public Path path() {
    return path;
  }

  /** Sets what errors call the file. */
  void setName(String newName) {
    name = newName;
  }

  void noteRenamed(Path newPath) throws IOException {
    path = newPath;
    if (!IndexPaths.isPosix(newPath)) {
      identity = IndexPaths.identity(newPath);
    }
  }

  public boolean isAtPath() throws IOException {
    try {
      return identity.equals(IndexPaths.identity(path));
    } catch (NoSuchFileException gone) {
      return false;
    }
  }

  public void requireAtPath() throws IOException {
    if (!isAtPath()) {
      throw new FileSystemException(
          name, null, "the file was moved, replaced or deleted while it was open");
    }
  }

  /** Fills a buffer, or reads up to the end of the file. */
  public void read(long position, ByteBuffer bytes) throws IOException {
    long start = position - bytes.position();
    while (bytes.hasRemaining() && call(open -> open.read(bytes, start + bytes.position())) >= 0) {
      // The buffer keeps the count.
    }
  }

  /** Writes all that is left of a buffer. It is the loop of {@link #call}, with no allocation. */
  public void write(long position, ByteBuffer bytes) throws IOException {
    long start = position - bytes.position();
    int end = bytes.limit();
    boolean interrupted = false;
    try {
      while (bytes.position() < end) {
        interrupted |= Thread.interrupted();
        FileChannel open = channel;
        bytes.limit(bytes.position() + Math.min(longestWrite, end - bytes.position()));
        try {
          open.write(bytes, start + bytes.position());
        } catch (IOException e) {
          reopenOrThrow(open, e);
        } catch (OutOfMemoryError noDirectMemory) {
          if (bytes.remaining() <= SHORT_WRITE) {
            throw noDirectMemory;
          }
          longestWrite = SHORT_WRITE;
        }
      }
    } finally {
      bytes.limit(end);
      restore(interrupted);
    }
  }

  /** Writes a block over a range again and again, so that the disk has the space for it. */
  public void fill(long from, long to, ByteBuffer block) throws IOException {
    for (long at = from; at < to; ) {
      // Each write ends on a multiple of the block's length, as the system's cache likes.
      int length = (int) Math.min(to - at, block.capacity() - at % block.capacity());
      write(at, block.clear().limit(length));
      at += length;
    }
  }

  /** Waits until the bytes, and the length, are on the disk. */
  public void force() throws IOException {
    force(false);
  }

  /** Does the same, and perhaps for the owners and the mode too. */
  public void force(boolean withAttributes) throws IOException {
    try {
      Objects.requireNonNull(forcer).force(withAttributes);
    } catch (IOException e) {
      throw named(e);
    }
  }

  public void truncate(long length) throws IOException {
    call(open -> open.truncate(length));
  }

  public long length() throws IOException {
    return call(FileChannel::size);
  }

  /** Throws if the disk is known to lack this many bytes. */
  public void requireSpace(long bytes) throws FileSystemException {
    long free = IndexPaths.usableSpace(path);
    if (free > 0 && bytes > free) {
      throw new FileSystemException(
          name, null, "not enough space on the disk: needed=" + bytes + " free=" + free);
    }
  }

  /** The channel, for calls on locks. An interrupt does not disturb those. */
  public FileChannel channel() {
    return channel;
  }

  <T> T call(Call<T> call) throws IOException {
    boolean interrupted = false;
    try {
      while (true) {
        interrupted |= Thread.interrupted();
        FileChannel open = channel;
        try {
          return call.on(open);
        } catch (IOException e) {
          reopenOrThrow(open, e);
        }
      }
    } finally {
      restore(interrupted);
    }
  }

  private static void restore(boolean interrupted) {
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  private void reopenOrThrow(FileChannel used, IOException cause) throws IOException {
    synchronized (FileLocks.MONITOR) {
      if (closed || !(cause instanceof ClosedChannelException)) {
        throw named(cause);
      }
      if (channel == used) {
        requireAtPath();
        channel = FileChannel.open(path, options);
        if (!isAtPath()) {
          channel.close();
          throw named(cause);
        }
        FileLocks.lockAgain(identity);
      }
    }
  }

  private IOException named(IOException cause) {
    if (cause instanceof FileSystemException) {
      return cause;
    }
    String reason = Objects.requireNonNullElse(cause.getMessage(), cause.toString());
    IOException e = new FileSystemException(name, null, reason);
    e.initCause(cause);
    return e;
  }

  @Override
  public void free() {
    synchronized (FileLocks.MONITOR) {
      closed = true;
      Closing.all(channel, forcer);
    }
  }
}
