package dev.quintab.cli;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.concurrent.locks.LockSupport;

/** The process's standard output. It waits for a full pipe, also one that does not block. */
final class StandardOutput extends OutputStream {
  private static final long PAUSE_NANOS = 200_000;

  /** Unlike the stream, the channel tells how much a descriptor that does not block has taken. */
  private final FileChannel channel = new FileOutputStream(FileDescriptor.out).getChannel();

  @Override
  public void write(int one) throws IOException {
    write(new byte[] {(byte) one}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    ByteBuffer left = ByteBuffer.wrap(bytes, offset, length);
    while (left.hasRemaining()) {
      if (channel.write(left) == 0) {
        LockSupport.parkNanos(PAUSE_NANOS);
      }
    }
  }
}
