package dev.quintab.core.probing;

import java.util.Arrays;

/** A reusable list of entries with their hashes. */
public final class Entries {
  private static final int WORDS = 3;

  private long[] words = new long[WORDS * 32];
  private int count;

  public void add(long key, long value, long hash) {
    int at = WORDS * count++;
    if (at == words.length) {
      words = Arrays.copyOf(words, 2 * at);
    }
    words[at] = key;
    words[at + 1] = value;
    words[at + 2] = hash;
  }

  public int count() {
    return count;
  }

  public void copy(int from, int to) {
    System.arraycopy(words, WORDS * from, words, WORDS * to, WORDS);
  }

  /** Keeps only the first {@code kept} entries. */
  public void truncate(int kept) {
    count = kept;
  }

  public long key(int index) {
    return words[WORDS * index];
  }

  public long value(int index) {
    return words[WORDS * index + 1];
  }

  public long hash(int index) {
    return words[WORDS * index + 2];
  }
}
