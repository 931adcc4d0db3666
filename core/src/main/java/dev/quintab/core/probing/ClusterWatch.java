package dev.quintab.core.probing;

/**
 * Decides when a hash function with no guarantee has failed: when it makes a run, or a series of
 * probe lengths, that a random function would almost never make.
 */
public final class ClusterWatch {
  /** The watch looks at one insertion in this many, so that the others cost nothing. */
  public static final int INTERVAL = 256;

  /** A random function fills a range of the run bound with probability below e^-35. */
  private static final double IMPROBABILITY = 35;

  /** A table takes a few more entries while it is being moved. */
  private static final double LOAD_MARGIN = 0.02;

  private final Table table;
  private final long runBound;
  private final long allowance;
  private long debt;
  private long lastProbes;

  public ClusterWatch(double maxLoad, Table table) {
    this.table = table;
    this.lastProbes = table.probes();
    double load = Math.max(0.5, maxLoad + LOAD_MARGIN);
    // Chernoff: n slots draw n keys with probability at most exp(-n (a - 1 - ln a)).
    long run = (long) (IMPROBABILITY / (load - 1 - Math.log(load)));
    runBound = Long.highestOneBit(run) << 1;
    // Four times Knuth's mean for a linear probing insertion.
    allowance = (long) (2 * (1 + 1 / ((1 - load) * (1 - load))));
  }

  /** Whether the last {@link #INTERVAL} insertions, or the run around a key, pass a bound. */
  public boolean trips(long key) {
    debt = Math.max(0, debt + table.probes() - lastProbes - INTERVAL * allowance);
    lastProbes = table.probes();
    return debt > 8 * runBound || isInLongRun(table.home(table.encode(key)));
  }

  /**
   * Whether the run around a home passes the bound. An insertion that lengthens a run lands in it
   * or beside it.
   */
  private boolean isInLongRun(long home) {
    long first = home;
    long last = home;
    while (last - first < runBound && first > 0 && table.codeAt(first - 1) != 0) {
      first--;
    }
    while (last - first < runBound && last + 1 < table.capacity() && table.codeAt(last + 1) != 0) {
      last++;
    }
    return last - first >= runBound;
  }
}
