package dev.quintab.internal.file;

import dev.quintab.IndexLockedException;
import dev.quintab.core.hash.Mix;
import dev.quintab.internal.memory.Resource;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;

/**
 * The two header words that name a live writer. Readers take them as its word that the entries are
 * whole. They also keep a second writer out where a file lock cannot: from a caller's buffer, and
 * from a file whose POSIX lock was lost because the writing process closed some other descriptor of
 * it, as copying it does.
 *
 * <p>The first word is a process id and a random number; the second is a hash of that process's
 * start time and of the file's identity. So words left by a dead writer, or copied with the file,
 * name nobody. Each has a parity byte, since the header's checksum does not cover them.
 */
public final class Owner implements Resource {
  /** The low bits of the random number are the same for all writers of one class loader. */
  private static final long LOADER_MASK = 0xFFF00;

  private static final long LOADER = ThreadLocalRandom.current().nextLong() & LOADER_MASK;
  private static final long PID = ProcessHandle.current().pid();
  private static final long START = Processes.start(PID).orElse(0);

  /** The tokens of this class loader's writers. */
  private static final Set<Long> LIVE = ConcurrentHashMap.newKeySet();

  private final long word;
  private final long token;

  /** What the header held before this claim. */
  private long lastWord;

  private long lastToken;

  private Owner(Image image) {
    long random = ThreadLocalRandom.current().nextLong(1L << 32) & ~LOADER_MASK;
    word = Header.withParity(PID << 32 | random | LOADER);
    token = token(START, word, image.identity());
  }

  /**
   * Takes an image for writing, unless it has a live writer. It does not {@link #declareWhole} yet.
   */
  public static Owner acquire(Image image) throws IndexLockedException {
    Owner owner = new Owner(image);
    synchronized (LIVE) {
      owner.lastWord = image.header().getAcquire(Header.OWNER_OFFSET);
      owner.lastToken = image.header().getAcquire(Header.TOKEN_OFFSET);
      requireNone(image.name(), image.identity(), owner.lastWord, owner.lastToken);
      if (!image.header().compareAndSet(Header.OWNER_OFFSET, owner.lastWord, owner.word)) {
        throw new IndexLockedException(
            image.name() + " was just opened for writing by another process");
      }
      LIVE.add(owner.token);
      image.header().putRelease(Header.TOKEN_OFFSET, ~owner.token);
    }
    return owner;
  }

  /** Throws if a file, which need not be an index, names a live writer. */
  public static void requireNone(OpenFile file, String name) throws IOException {
    ByteBuffer page = file.readHeader();
    requireNone(
        name,
        file.disk().identity(),
        page.getLong(Header.OWNER_OFFSET),
        page.getLong(Header.TOKEN_OFFSET));
  }

  private static void requireNone(String name, String identity, long word, long token)
      throws IndexLockedException {
    if (isAlive(identity, word, token) || isAlive(identity, word, ~token)) {
      throw new IndexLockedException(name + " is open for writing in process " + (word >>> 32));
    }
  }

  /** Puts back what this claim overwrote, so that an index that is refused is left as it was. */
  public void withdraw(Image image) {
    image.header().putRelease(Header.TOKEN_OFFSET, lastToken);
    image.header().putRelease(Header.OWNER_OFFSET, lastWord);
  }

  /** Says that the entries are whole. Until then the token is stored inverted. */
  public void declareWhole(Image image) {
    image.header().putRelease(Header.TOKEN_OFFSET, token);
  }

  public static boolean hasDeclaredWhole(Image image) {
    return isAlive(
        image.identity(),
        image.header().getAcquire(Header.OWNER_OFFSET),
        image.header().getAcquire(Header.TOKEN_OFFSET));
  }

  private static boolean isAlive(String identity, long word, long token) {
    long pid = word >>> 32;
    OptionalLong start = pid == 0 ? OptionalLong.empty() : Processes.start(pid);
    if (start.isEmpty() || token(start.getAsLong(), word, identity) != token) {
      return false;
    }
    // Another class loader's writer of a file is known by its lock. A buffer has none.
    return pid != PID
        || LIVE.contains(token)
        || (identity.isEmpty() && (word & LOADER_MASK) != LOADER);
  }

  /** Takes the name off an image. */
  public void release(Image image) {
    image.header().putRelease(Header.TOKEN_OFFSET, 0);
    image.header().putRelease(Header.OWNER_OFFSET, 0);
  }

  /**
   * Ends the claim, and leaves the image alone: a caller's buffer may be gone by the time an index
   * is collected.
   */
  @Override
  public void free() {
    LIVE.remove(token);
  }

  private static long token(long start, long word, String identity) {
    return Header.withParity(Mix.draw(Mix.draw(word, start), identity.hashCode()));
  }
}
