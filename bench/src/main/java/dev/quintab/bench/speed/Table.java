package dev.quintab.bench.speed;

import dev.quintab.bench.report.Grid;
import dev.quintab.bench.speed.Fork.Figure;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A table whose cells name their figures, so that it decides both what is run and what is shown.
 */
final class Table {
  static final String NOT_RUN = "not run";
  static final Cell BLANK = new Cell(List.of(), results -> "");

  /** The figures that a cell needs, and how it shows them. */
  record Cell(List<Figure> figures, Function<Results, String> text) {
    String render(Results results) {
      return figures.stream().allMatch(results::has) ? text.apply(results) : NOT_RUN;
    }
  }

  private record Row(String label, List<Cell> cells) {}

  private final String name;
  private final String[] headings;
  private final List<Row> rows = new ArrayList<>();

  Table(String name, String... headings) {
    this.name = name;
    this.headings = headings;
  }

  static Cell mean(Figure figure) {
    return new Cell(List.of(figure), results -> Grid.format(Results.mean(results.of(figure))));
  }

  /** The mean and the standard deviation. */
  static Cell spread(Figure figure) {
    return new Cell(List.of(figure), results -> withError(results.of(figure)));
  }

  /** The mean and the standard deviation of the quotients within each round. */
  static Cell ratio(Figure above, Figure below) {
    return new Cell(
        List.of(above, below),
        results ->
            withError(
                IntStream.range(0, results.of(above).size())
                    .mapToObj(round -> results.of(above).get(round) / results.of(below).get(round))
                    .toList()));
  }

  private static String withError(List<Double> sample) {
    return Grid.format(Results.mean(sample)) + " ± " + Grid.format(Results.deviation(sample));
  }

  Table row(String label, Cell... cells) {
    if (cells.length != headings.length - 1) {
      throw new IllegalArgumentException("wrong number of cells: table=" + name + " row=" + label);
    }
    rows.add(new Row(label, List.of(cells)));
    return this;
  }

  /** Adds a row of two times, and how many times as fast the first is. */
  Table versus(String label, Figure ours, Figure peer) {
    return row(label, mean(ours), mean(peer), ratio(peer, ours));
  }

  String name() {
    return name;
  }

  Stream<Figure> figures() {
    return rows.stream()
        .flatMap(row -> row.cells().stream())
        .flatMap(cell -> cell.figures().stream());
  }

  String render(Results results) {
    Grid grid = new Grid(headings);
    for (Row row : rows) {
      grid.row(
          Stream.concat(
                  Stream.of(row.label()), row.cells().stream().map(cell -> cell.render(results)))
              .toArray());
    }
    return grid.toString();
  }
}
