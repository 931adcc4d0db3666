package dev.quintab.internal.dictionary;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.quintab.KeyDictionary;
import dev.quintab.core.memory.Region;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.CharBuffer;
import java.nio.charset.CharsetEncoder;
import java.util.Arrays;
import java.util.Objects;
import java.util.UUID;

/** The bytes of the keys of one call, end to end, and room for what is found out about each. */
final class KeyBatch {
  static final int SIZE = 256;
  static final int UUID_LENGTH = 2 * Long.BYTES;

  /** A batch ends early once it has this many bytes, so that long keys keep it small. */
  private static final int ENOUGH_BYTES = 1 << 16;

  private static final int MOST_BYTES_IN_CHAR = 3;
  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  // Each has a last place for a stored key that is being checked.
  final long[] hashes = new long[SIZE + 1];
  private final int[] starts = new int[SIZE + 2];

  final long[] codes = new long[SIZE];
  final long[] ids = new long[SIZE];
  final long[] locations = new long[SIZE];

  /** What is about to be fetched from the log. */
  final long[] offsets = new long[2 * SIZE];

  int count;

  /** A word can always be read from the start of any byte. */
  private byte[] bytes = new byte[1 << 10];

  private ByteBuffer encoded = ByteBuffer.wrap(bytes);
  private CharBuffer chars = CharBuffer.allocate(1 << 8);
  private final CharsetEncoder encoder = UTF_8.newEncoder();

  KeyBatch clear() {
    count = 0;
    return this;
  }

  /** Takes as many keys of a range as suit one batch. */
  void fill(Object[] keys, int from, int to) {
    clear();
    while (count < Math.min(SIZE, to - from) && starts[count] < ENOUGH_BYTES) {
      add(keys[from + count]);
    }
  }

  /** Throws if a range has a key that would be refused. */
  void check(Object[] keys, int from, int to) {
    for (int i = from; i < to; i++) {
      if (!(keys[i] instanceof UUID || (keys[i] instanceof String text && isPlain(text)))) {
        clear().add(keys[i]);
      }
    }
  }

  /** Whether a text is sure to be taken, as it is short and has no surrogate. */
  private static boolean isPlain(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (Character.isSurrogate(text.charAt(i))) {
        return false;
      }
    }
    return text.length() <= KeyDictionary.LONGEST_KEY / MOST_BYTES_IN_CHAR;
  }

  /** Adds a UUID, a text or a whole array. */
  KeyBatch add(Object key) {
    if (key instanceof UUID uuid) {
      int start = reserve(UUID_LENGTH);
      WORDS.set(bytes, start, Long.reverseBytes(uuid.getMostSignificantBits()));
      WORDS.set(bytes, start + Long.BYTES, Long.reverseBytes(uuid.getLeastSignificantBits()));
      return end(start + UUID_LENGTH);
    }
    return key instanceof byte[] whole
        ? add(whole, 0, whole.length)
        : addText((CharSequence) Objects.requireNonNull(key, "key"));
  }

  KeyBatch add(byte[] key, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, key.length);
    int start = reserve(checkLength(length));
    System.arraycopy(key, offset, bytes, start, length);
    return end(start + length);
  }

  void add(Region log, long offset, int length) {
    int start = reserve(length);
    log.read(offset, bytes, start, length);
    end(start + length);
  }

  private KeyBatch addText(CharSequence key) {
    int length = checkLength(key.length());
    if (length > chars.capacity()) {
      chars = CharBuffer.allocate(2 * Integer.highestOneBit(length - 1));
    }
    if (key instanceof String string) {
      string.getChars(0, length, chars.array(), 0);
    } else {
      for (int i = 0; i < length; i++) {
        chars.array()[i] = key.charAt(i);
      }
    }
    int start = reserve(MOST_BYTES_IN_CHAR * length);
    if (encoder
        .reset()
        .encode(chars.limit(length).position(0), encoded.position(start), true)
        .isError()) {
      throw new IllegalArgumentException(
          "a key has a lone surrogate, which UTF-8 cannot hold: index=" + chars.position());
    }
    checkLength(encoded.position() - start);
    return end(encoded.position());
  }

  private static int checkLength(int length) {
    if (length > KeyDictionary.LONGEST_KEY) {
      throw new IllegalArgumentException(
          "a key is longer than the limit of "
              + KeyDictionary.LONGEST_KEY
              + " bytes: length="
              + length);
    }
    return length;
  }

  /** Makes room for a key, and returns its start. */
  private int reserve(int length) {
    int start = starts[count];
    if (start + length + Long.BYTES > bytes.length) {
      byte[] longer = Arrays.copyOf(bytes, 2 * (start + length + Long.BYTES));
      encoded = ByteBuffer.wrap(longer);
      bytes = longer;
    }
    return start;
  }

  private KeyBatch end(int end) {
    starts[++count] = end;
    return this;
  }

  int start(int index) {
    return starts[index];
  }

  int length(int index) {
    return starts[index + 1] - starts[index];
  }

  long word(int at) {
    return (long) WORDS.get(bytes, at);
  }

  /** From 1 to 8 bytes, as a little-endian number. */
  long bytesAt(int at, int length) {
    return word(at) & (-1L >>> (-Byte.SIZE * length));
  }

  void copyTo(Region log, long offset, int index) {
    log.write(offset, bytes, starts[index], length(index));
  }

  byte[] copy(int index) {
    return Arrays.copyOfRange(bytes, starts[index], starts[index + 1]);
  }
}
