package dev.quintab.cli.input;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Some lines of an input and their keys, on their way from the thread that parses to the one that
 * uses them.
 */
public final class RowBatch {
  private static final int KEYS = 4096;
  private static final int TEXT = 1 << 17;

  // The flags of a cell.
  static final byte EMPTY = 1;
  static final byte QUOTED = 2;

  /** How many keys a row has. A line that is no row has as many empty ones. */
  final int width;

  private final boolean keepsText;
  int count;

  // For each key of each line, in the user's order.
  final long[] keys;
  final byte[] flags;
  final int[] starts;
  final int[] ends;

  /** The keys where they are text, and how many characters those have together. */
  private final String[] texts;

  private int textsLength;

  /** The lines with their ends, and where each stops. */
  char[] text;

  final int[] lineEnds;

  /** Where each row's new cells go, or {@link #NO_ROW}. */
  final int[] tails;

  static final int NO_ROW = -1;

  /** How many cells each row lacks before those. */
  final int[] gaps;

  /** How these lines are to be printed. */
  @Nullable Style style;

  /** What a line's new cells must suit, and the order in which its keys lie. */
  record Style(Cells cells, List<Integer> leftToRight, Decoded decoded) {}

  RowBatch(int width, boolean keepsText) {
    int lines = Math.max(1, KEYS / width);
    this.width = width;
    this.keepsText = keepsText;
    keys = new long[lines * width];
    flags = new byte[keys.length];
    starts = new int[keys.length];
    ends = new int[keys.length];
    texts = new String[keys.length];
    text = new char[keepsText ? TEXT : 0];
    lineEnds = new int[lines];
    tails = new int[lines];
    gaps = new int[lines];
  }

  boolean isFull() {
    return count == lineEnds.length || length() + textsLength >= TEXT;
  }

  void clear() {
    Arrays.fill(texts, 0, textsLength == 0 ? 0 : texts.length, "");
    count = textsLength = 0;
  }

  /** The length of the text so far. */
  int length() {
    return count == 0 ? 0 : lineEnds[count - 1];
  }

  /** Sets a key of the next line. Its cell's bounds count from the line's start. */
  void setKey(int index, long key, int cellFlags, int start, int end) {
    int at = count * width + index;
    keys[at] = key;
    flags[at] = (byte) cellFlags;
    starts[at] = start;
    ends[at] = end;
  }

  /** Gives a key of the next line its text. */
  void setText(int index, String key) {
    texts[count * width + index] = key;
    textsLength += key.length();
  }

  /** Adds a line whose keys are set. Its text follows by {@link #copyText}. */
  void add(int length, int tail, int gap) {
    tails[count] = tail;
    gaps[count] = gap;
    lineEnds[count] = length() + (keepsText ? length : 0);
    count++;
  }

  /** Gives the last lines their text. */
  void copyText(char[] from, int start, int end) {
    if (keepsText) {
      if (length() > text.length) {
        text = Arrays.copyOf(text, length() + TEXT);
      }
      System.arraycopy(from, start, text, length() - (end - start), end - start);
    }
  }

  void add(String line, int tail, int gap) {
    add(line.length(), tail, gap);
    copyText(line.toCharArray(), 0, line.length());
  }

  void addOther(String line) {
    Arrays.fill(flags, count * width, (count + 1) * width, EMPTY);
    add(line, NO_ROW, 0);
  }

  /**
   * Moves the keys that are not empty to the front of {@link #keys()}, row by row, and returns
   * their number.
   */
  public int gatherKeys() {
    int gathered = 0;
    for (int i = 0; i < count * width; i++) {
      keys[gathered] = keys[i];
      gathered += ~flags[i] & EMPTY;
    }
    return gathered;
  }

  /** Does the same for {@link #texts()}. */
  public int gatherTexts() {
    int gathered = 0;
    for (int i = 0; i < count * width; i++) {
      texts[gathered] = texts[i];
      gathered += ~flags[i] & EMPTY;
    }
    return gathered;
  }

  public String[] texts() {
    return texts;
  }

  public long[] keys() {
    return keys;
  }
}
