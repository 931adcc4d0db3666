/** Markdown tables and SVG charts. */
@NullMarked
package dev.quintab.bench.report;

import org.jspecify.annotations.NullMarked;
