package dev.quintab.internal.io;

import dev.quintab.internal.memory.DiskEvents;
import dev.quintab.internal.memory.Resource;
import dev.quintab.internal.memory.Uninterrupted;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.file.LinkOption;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.AbstractExecutorService;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/**
 * A file that is read, written and forced often, on the caller's own thread. An interrupt would
 * close a {@code FileChannel}, and a thread for each call would cost as much as the force. So this
 * is an asynchronous channel, which ignores interrupts, with an executor that runs each call at
 * once.
 */
public final class LogFile implements Resource {
  private static final ExecutorService CALLER = new CallerRuns();

  private final String identity;
  private final AsynchronousFileChannel channel;

  private LogFile(String identity, AsynchronousFileChannel channel) {
    this.identity = identity;
    this.channel = channel;
  }

  /** Opens a regular file that exists. It follows no link. */
  public static LogFile open(Path path, boolean writable) throws IOException {
    Set<OpenOption> options =
        new HashSet<>(Set.of(StandardOpenOption.READ, LinkOption.NOFOLLOW_LINKS));
    if (writable) {
      options.add(StandardOpenOption.WRITE);
    }
    return new LogFile(
        IndexPaths.identity(path), AsynchronousFileChannel.open(path, options, CALLER));
  }

  /** Fills a buffer, or reads up to the end of the file. */
  public void read(long position, ByteBuffer bytes) throws IOException {
    for (int count;
        bytes.hasRemaining() && (count = result(channel.read(bytes, position))) >= 0; ) {
      position += count;
    }
  }

  public void write(long position, ByteBuffer bytes) throws IOException {
    DiskEvents.before(DiskEvents.Kind.WRITE, identity, position, position + bytes.remaining());
    while (bytes.hasRemaining()) {
      position += result(channel.write(bytes, position));
    }
  }

  /** Waits until the bytes, and the length, are on the disk. */
  public void force() throws IOException {
    DiskEvents.before(DiskEvents.Kind.FORCE, identity);
    channel.force(false);
  }

  public void truncate(long length) throws IOException {
    DiskEvents.before(DiskEvents.Kind.WRITE, identity, length, length);
    channel.truncate(length);
  }

  public long length() throws IOException {
    return channel.size();
  }

  @Override
  public void free() {
    try {
      channel.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static int result(Future<Integer> call) throws IOException {
    boolean interrupted = false;
    try {
      while (true) {
        try {
          return call.get();
        } catch (InterruptedException e) {
          interrupted = true;
        } catch (ExecutionException e) {
          throw Uninterrupted.rethrow(Objects.requireNonNullElse(e.getCause(), e));
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static final class CallerRuns extends AbstractExecutorService {
    @Override
    public void execute(Runnable call) {
      call.run();
    }

    @Override
    public void shutdown() {}

    @Override
    public List<Runnable> shutdownNow() {
      return List.of();
    }

    @Override
    public boolean isShutdown() {
      return false;
    }

    @Override
    public boolean isTerminated() {
      return false;
    }

    @Override
    public boolean awaitTermination(long timeout, TimeUnit unit) {
      return false;
    }
  }
}
