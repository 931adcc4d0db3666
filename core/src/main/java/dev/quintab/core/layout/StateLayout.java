package dev.quintab.core.layout;

import dev.quintab.core.hash.Mix;
import dev.quintab.core.memory.Span;
import java.nio.ByteBuffer;

/**
 * Where the words of a {@link TableState} lie, and how to read them in a copy that nobody is
 * writing.
 *
 * <pre>
 *  0           8                24                     48         56
 *  | chunk map | homes given up | the file's own words | position | its check |
 *  64     72     80       88        96           104         112      120
 *  | hole | size | digest | pending | has code 0 | its value | moving | changes |
 *  128          1152        1160
 *  | 128 stamps | new value | commits |
 * </pre>
 */
public final class StateLayout {
  static final int CHUNK_MAP_OFFSET = 0;
  static final int GIVEN_UP_OFFSET = 8;
  static final int POSITION_OFFSET = 48;
  static final int POSITION_CHECK_OFFSET = 56;
  static final int HOLE_OFFSET = 64;
  static final int SIZE_OFFSET = 72;
  static final int DIGEST_OFFSET = 80;
  static final int PENDING_OFFSET = 88;
  static final int ZERO_PRESENT_OFFSET = 96;
  static final int ZERO_VALUE_OFFSET = 104;
  static final int MOVING_OFFSET = 112;
  static final int CHANGES_OFFSET = 120;
  static final int STAMPS_OFFSET = 128;
  static final int STAMPS = 128;
  static final int NEW_VALUE_OFFSET = STAMPS_OFFSET + STAMPS * Long.BYTES;
  public static final int COMMITS_OFFSET = NEW_VALUE_OFFSET + Long.BYTES;
  public static final int LENGTH = COMMITS_OFFSET + Long.BYTES;

  private StateLayout() {}

  /** Writes the table state of entries that will never change, over zeros. */
  public static void writeFinal(ByteBuffer state, long size, long digest) {
    state.putLong(SIZE_OFFSET, size).putLong(DIGEST_OFFSET, digest);
    state.putLong(PENDING_OFFSET, digest);
  }

  /** Erases the value that the last update of a compact slot has left in a table state. */
  public static void eraseNewValue(Span state) {
    state.putRelease(NEW_VALUE_OFFSET, 0);
  }

  /** The number of entries in a copy of a stored table state. */
  public static long sizeIn(ByteBuffer state) {
    return state.getLong(SIZE_OFFSET);
  }

  /** The digest in a copy of a stored table state. */
  public static long digestIn(ByteBuffer state) {
    return state.getLong(DIGEST_OFFSET);
  }

  /** Whether a copy of a stored table state says that a commit is being applied. */
  public static boolean isCommittingIn(ByteBuffer state) {
    return (state.getLong(COMMITS_OFFSET) & 1) != 0;
  }

  /** The position in a copy of a stored table state. */
  public static long positionIn(ByteBuffer state) {
    return state.getLong(POSITION_OFFSET);
  }

  /** The position according to its check, which differs only by damage or in mid-commit. */
  public static long checkedPositionIn(ByteBuffer state) {
    return Mix.unmix(state.getLong(POSITION_CHECK_OFFSET));
  }

  public static void setPositionIn(ByteBuffer state, long position) {
    state.putLong(POSITION_OFFSET, position).putLong(POSITION_CHECK_OFFSET, Mix.mix(position));
  }
}
