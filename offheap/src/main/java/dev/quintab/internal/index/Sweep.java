package dev.quintab.internal.index;

import dev.quintab.EntryPredicate;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.probing.EntryBuffer;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Pin;
import dev.quintab.internal.memory.Spares;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One step of a pass that removes what a filter picks, from one table or from the stripes of an
 * index.
 *
 * <p>It goes by ranges of codes, which no write or growth changes. A pass starts again if a rebuild
 * has changed the hash function, or if its ranges have grown to hold too many entries. So that it
 * ends, it does that only a few times. After that, a new hash function makes it finish in one step.
 */
final class Sweep implements Scan {
  private static final Spares<Sweep> SPARES = new Spares<>(Sweep::new);

  /** A pass starts again once its table has doubled this often. */
  private static final int MOST_DOUBLINGS = 4;

  /** In a sparse table, a step ends after this many ranges for each entry of its limit. */
  private static final int RANGES_PER_ENTRY = 16;

  private final Cursor cursor = new Cursor();
  private @Nullable TableReader reader;
  private long token;
  private long entriesLeft;
  private long rangesLeft;

  /** How many {@code code >>> 1} of the current range have been read. */
  private long done;

  /** Does the work of {@link LongIndex#sweep}, for an index that is open. */
  static long step(Index index, long token, int limit, EntryPredicate filter) {
    if (limit < 1) {
      throw new IllegalArgumentException("limit must be at least 1: limit=" + limit);
    }
    TableReader reader = index.reads();
    int stripeBits = Integer.numberOfTrailingZeros(reader.stripes.length);
    if (token != 0 && !(SweepToken.isValid(token) && SweepToken.bits(token) > stripeBits)) {
      throw new IllegalArgumentException(
          "from must be 0, or the result of this index's last sweep: from=" + token);
    }
    if (token == 0 && index.isEmpty()) {
      return 0;
    }
    int hashChanges = hashChanges(reader);
    int bits = stripeBits + rangeBits(reader);
    boolean rehashed = token != 0 && !SweepToken.isOf(token, hashChanges);
    boolean mayRestart = SweepToken.restarts(token) < SweepToken.MOST_RESTARTS;
    if (rehashed && !mayRestart) {
      index.removeIf(filter);
      return 0;
    }
    if (token == 0 || rehashed || (mayRestart && bits >= SweepToken.bits(token) + MOST_DOUBLINGS)) {
      int restarts = token == 0 ? 0 : SweepToken.restarts(token) + 1;
      long random = Mix.draw(reader.stripes[0].published().coding().word(), reader.keyChanges());
      token = SweepToken.first(bits, restarts, hashChanges, random);
    }
    long next = SPARES.borrow().run(index, token, limit, filter);
    // If another thread has just changed the hash function, the next step sees to that.
    return !SweepToken.isAtEnd(next) ? next : hashChanges(reader) == hashChanges ? 0 : next - 1;
  }

  private static int hashChanges(TableReader reader) {
    int sum = 0;
    for (CurrentTable stripe : reader.stripes) {
      sum += stripe.published().hashChanges();
    }
    return sum;
  }

  /** Gives each range at most the homes of one of a cursor's. */
  private static int rangeBits(TableReader reader) {
    int most = 1;
    for (CurrentTable stripe : reader.stripes) {
      Table table = stripe.published();
      long size = table.totals().writersSizeAcquire();
      int level = ScanOrder.FINELY_SCATTERED.levelFor(table.newestCapacity(), size);
      most = Math.max(most, Scatter.bitsFor(table.newestCapacity()) - level);
    }
    return most;
  }

  /** Sweeps from a token on, gives this back, and returns the next token. */
  private long run(Index index, long from, int limit, EntryPredicate filter) {
    reader = index.reads();
    token = from;
    entriesLeft = limit;
    rangesLeft = (long) RANGES_PER_ENTRY * limit;
    done = 0;
    try {
      cursor.start(index, this, index.reads().soleWriter()).removeIf(filter);
      return token;
    } finally {
      cursor.stop();
      reader = null;
      SPARES.giveBack(this);
    }
  }

  /** Reads the next range, or a part of a long one. The top bits of its number pick its stripe. */
  @Override
  public boolean fill(EntryBuffer out) {
    if (done == 0 && (entriesLeft <= 0 || rangesLeft == 0 || SweepToken.isAtEnd(token))) {
      return false;
    }
    TableReader from = Objects.requireNonNull(reader);
    int bits = SweepToken.bits(token) - Integer.numberOfTrailingZeros(from.stripes.length);
    long range = SweepToken.range(token);
    int stripe = (int) (range >>> bits);
    long first = range << -bits >>> 1;
    long last = first | Long.MAX_VALUE >>> bits;
    from.follow(stripe);
    Pin pin = from.pins.enter();
    try {
      Table table = from.stripes[stripe].published();
      long low = first + done;
      long high = Math.min(last, low | (TableScan.longestRead(table) - 1));
      if (from.randomAccess) {
        from.source().load(table, table.home(low << 1), table.home(low << 1));
      }
      if (TableScan.copyCodes(table, low, high, from.isShared(), out)) {
        out.decode(table);
        entriesLeft -= out.count();
        done = high == last ? 0 : high + 1 - first;
        token += high == last ? 1 : 0;
        rangesLeft -= high == last ? 1 : 0;
      }
      from.endRead();
      return true;
    } finally {
      pin.ticket++;
    }
  }
}
