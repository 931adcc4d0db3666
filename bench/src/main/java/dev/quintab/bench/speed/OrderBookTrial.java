package dev.quintab.bench.speed;

import static dev.quintab.bench.speed.OrderStream.ABSENT;

import dev.quintab.Hashing;
import dev.quintab.LongIndex;
import dev.quintab.Quintab;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.HdrHistogram.Histogram;
import org.agrona.collections.Long2LongHashMap;

/**
 * Times each event of an {@link OrderStream} by itself, and prints the columns named below. Every
 * contender gets the same stream and must give its answers, so all of them agree.
 */
final class OrderBookTrial {
  static final int BYTES = 0;
  static final int MEDIAN = 1;
  static final int TAIL = 2;
  static final int WORST_MICROS = 3;
  static final int TIMER_MEDIAN = 4;
  static final int TIMER_TAIL = 5;

  private static final long SEED = 1;
  private static final int WARM_UP_EVENTS_PER_ORDER = 3;
  private static final int TIMED_EVENTS_PER_ORDER = 5;

  /** Events in one call of the timed loop, which is thus compiled as a whole in the warm-up. */
  private static final int SLICE = 1000;

  /** A map from order ids. Each call returns the id's former value, or {@code ABSENT}. */
  interface Book extends AutoCloseable {
    long put(long id, long order);

    long get(long id);

    long remove(long id);

    long size();

    long bytes();

    @Override
    void close();
  }

  private OrderBookTrial() {}

  public static void main(String[] args) {
    int depth = Integer.parseInt(args[2]);
    try (Book book = book(args[1], depth)) {
      System.out.println(
          Arrays.stream(run(book, depth))
              .mapToObj(String::valueOf)
              .collect(Collectors.joining(" ")));
    }
  }

  static Book book(String contender, int depth) {
    int room = depth + depth / 100;
    Quintab.Builder builder = Quintab.builder().missingValue(ABSENT);
    float load = org.agrona.collections.Hashing.DEFAULT_LOAD_FACTOR;
    return switch (contender) {
      case "agrona" -> new AgronaBook(new Long2LongHashMap((int) (room / load) + 2, load, ABSENT));
      case "quintab" -> new QuintabBook(builder.build());
      case "quintab-tuned" ->
          new QuintabBook(
              builder.expectedEntries(room).hashing(Hashing.ADAPTIVE).maxLoad(0.5).build());
      default -> throw new IllegalArgumentException("no such contender: " + contender);
    };
  }

  static double[] run(Book book, int depth) {
    OrderStream stream =
        new OrderStream(SEED, depth, depth * (WARM_UP_EVENTS_PER_ORDER + TIMED_EVENTS_PER_ORDER));
    Histogram nanos = new Histogram(TimeUnit.MINUTES.toNanos(1), 3);
    // Nothing allocates from here on, so no collection falls among the events.
    System.gc();
    int warm = depth * (1 + WARM_UP_EVENTS_PER_ORDER);
    replay(book, stream, 0, warm, nanos);
    nanos.reset();
    replay(book, stream, warm, stream.ids.length, nanos);
    if (book.size() != stream.liveOrders()) {
      throw new IllegalStateException(
          "wrong size: expected=" + stream.liveOrders() + " actual=" + book.size());
    }
    double[] figures = new double[TIMER_TAIL + 1];
    figures[BYTES] = (double) book.bytes() / book.size();
    figures[MEDIAN] = (double) nanos.getValueAtPercentile(50);
    figures[TAIL] = (double) nanos.getValueAtPercentile(99.9);
    figures[WORST_MICROS] = nanos.getMaxValue() / 1e3;
    for (int pass = 0; pass < 2; pass++) {
      nanos.reset();
      for (int done = 0; done < depth; done += SLICE) {
        timeNothing(nanos);
      }
    }
    figures[TIMER_MEDIAN] = (double) nanos.getValueAtPercentile(50);
    figures[TIMER_TAIL] = (double) nanos.getValueAtPercentile(99.9);
    return figures;
  }

  private static void replay(Book book, OrderStream stream, int from, int to, Histogram nanos) {
    for (int at = from; at < to; at += SLICE) {
      timeEvents(book, stream, at, Math.min(to, at + SLICE), nanos);
    }
  }

  private static void timeEvents(Book book, OrderStream stream, int from, int to, Histogram nanos) {
    for (int at = from; at < to; at++) {
      byte kind = stream.kinds[at];
      long id = stream.ids[at];
      long order = stream.orders[at];
      long expected = kind == OrderStream.NEW ? ABSENT : order;
      long start = System.nanoTime();
      long answer =
          switch (kind) {
            case OrderStream.NEW -> book.put(id, order);
            case OrderStream.CANCEL -> book.remove(id);
            case OrderStream.EXECUTION -> book.get(id) == ABSENT ? ABSENT : book.remove(id);
            default -> book.get(id);
          };
      nanos.recordValue(System.nanoTime() - start);
      if (answer != expected) {
        throw new IllegalStateException(
            "wrong answer: event=" + at + " expected=" + expected + " actual=" + answer);
      }
    }
  }

  private static void timeNothing(Histogram nanos) {
    for (int i = 0; i < SLICE; i++) {
      long start = System.nanoTime();
      nanos.recordValue(System.nanoTime() - start);
    }
  }

  private record AgronaBook(Long2LongHashMap map) implements Book {
    @Override
    public long put(long id, long order) {
      return map.put(id, order);
    }

    @Override
    public long get(long id) {
      return map.get(id);
    }

    @Override
    public long remove(long id) {
      return map.remove(id);
    }

    @Override
    public long size() {
      return map.size();
    }

    @Override
    public long bytes() {
      return 2L * Long.BYTES * map.capacity();
    }

    @Override
    public void close() {}
  }

  private record QuintabBook(LongIndex index) implements Book {
    @Override
    public long put(long id, long order) {
      return index.put(id, order);
    }

    @Override
    public long get(long id) {
      return index.get(id);
    }

    @Override
    public long remove(long id) {
      return index.remove(id);
    }

    @Override
    public long size() {
      return index.size();
    }

    @Override
    public long bytes() {
      return index.bytes();
    }

    @Override
    public void close() {
      index.close();
    }
  }
}
