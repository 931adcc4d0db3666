package dev.quintab.cli.input;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Parses inputs on a thread of its own, and hands their rows to the caller's thread in batches. */
public final class Batches {
  private static final int IN_FLIGHT = 6;

  /** Stands for the end of the input. */
  private final RowBatch last = new RowBatch(1, false);

  private final BlockingQueue<RowBatch> filled = new ArrayBlockingQueue<>(IN_FLIGHT + 1);
  private final BlockingQueue<RowBatch> free = new ArrayBlockingQueue<>(IN_FLIGHT);

  /** Null if only the keys are wanted. */
  private final @Nullable Join join;

  private RowBatch current;
  private @Nullable TextInput first;
  private String firstName = "";

  /** Calls {@link Input#addTo} on each input. */
  public interface Parser {
    void run() throws IOException;
  }

  /** Takes a batch, which is used again afterwards. */
  public interface User {
    void accept(RowBatch batch) throws IOException;
  }

  /** For a join, the batches have their lines' text too. */
  public Batches(int keys, @Nullable Join join) {
    this.join = join;
    IntStream.range(1, IN_FLIGHT).forEach(i -> free.add(new RowBatch(keys, join != null)));
    current = new RowBatch(keys, join != null);
  }

  /** If the parser fails, the rows before that are still used. */
  public void run(Parser parser, User user) throws IOException {
    FutureTask<Batches> parsing =
        new FutureTask<>(
            () -> {
              try {
                parser.run();
              } finally {
                filled.add(current);
                filled.add(last);
              }
              return this;
            });
    Thread thread = new Thread(parsing, "quintab-parser");
    thread.setDaemon(true);
    thread.start();
    try {
      for (RowBatch batch; (batch = filled.take()) != last; free.add(batch)) {
        user.accept(batch);
        batch.clear();
      }
      parsing.get();
    } catch (InterruptedException e) {
      throw new InterruptedIOException("interrupted");
    } catch (ExecutionException e) {
      Throwable cause = Objects.requireNonNull(e.getCause());
      if (cause instanceof IOException bad) {
        throw bad;
      }
      if (cause instanceof Error error) {
        throw error;
      }
      throw (RuntimeException) cause;
    } finally {
      parsing.cancel(true);
    }
  }

  /**
   * Parses one input. Those that are printed must make one table, so only the first header is kept.
   */
  void add(TextInput table, String name) throws IOException {
    KeyRows rows = new KeyRows(table, this, join != null && join.addsCells());
    boolean shows = table.hasHeader() || !table.layout.entries().isEmpty();
    boolean isFirst = first == null;
    // Nothing else would show that text keys are taken from each input in another way.
    boolean alike = join != null || (table.options.textKeys() && !table.layout.columns().byName());
    if (alike && first != null && shows) {
      requireOneTable(first, table);
    }
    if (isFirst && shows) {
      if (join != null && !join.names().isEmpty() && !table.hasHeader()) {
        throw new BadInputException(
            "--as names a column in the header, and this input has none. Leave it out, or pass --header if the first row is one");
      }
      first = table;
      firstName = name;
    }
    if (join != null) {
      rows.addFront(isFirst ? join : null);
    }
    rows.addRows();
  }

  private void requireOneTable(TextInput one, TextInput other) throws BadInputException {
    Row header = other.layout.preamble().header();
    Row firstHeader = one.layout.preamble().header();
    String difference = null;
    if (header != null && (firstHeader == null || !namesOf(header).equals(namesOf(firstHeader)))) {
      difference = "its header differs from that of ";
    } else if (!one.layout.dialect().equals(other.layout.dialect())
        && !other.layout.entries().isEmpty()
        && !one.layout.entries().isEmpty()) {
      difference = "it is split at " + other.layout.dialect().name() + ", unlike ";
    } else if (header == null
        && other.layout.widths().width() != one.layout.widths().width()
        && !other.options.ragged()) {
      difference = "its rows have " + other.layout.widths().width() + " cells, unlike those of ";
    }
    if (difference != null) {
      throw new BadInputException(
          header == null ? other.layout.entries().get(0).line().number() : header.line(),
          difference + firstName + ", so the two make no one table. Take each by itself");
    }
  }

  private static List<String> namesOf(Row header) {
    return IntStream.range(0, header.filled())
        .mapToObj(column -> Columns.fold(header.cell(column)))
        .toList();
  }

  /** A batch of this style that has room for a line. */
  @SuppressWarnings("ReferenceEquality") // Each input has one.
  RowBatch current(RowBatch.@Nullable Style style) throws InterruptedIOException {
    if (current.isFull() || style != current.style) {
      handOn();
      // Bad rows may have filled it with nothing that counts.
      current.clear();
      current.style = style;
    }
    return current;
  }

  void handOn() throws InterruptedIOException {
    if (current.count > 0) {
      try {
        RowBatch next = free.take();
        filled.add(current);
        current = next;
      } catch (InterruptedException e) {
        throw new InterruptedIOException("its user has stopped");
      }
    }
  }
}
