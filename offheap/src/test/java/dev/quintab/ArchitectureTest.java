package dev.quintab;

import static com.tngtech.archunit.core.domain.JavaCall.Predicates.target;
import static com.tngtech.archunit.core.domain.properties.HasName.Predicates.name;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.lang.ArchCondition;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Holds the layers of docs/development.md. */
class ArchitectureTest {
  /** From the top down. A package may use those below it, and the API's types. */
  private static final List<List<String>> LAYERS =
      List.of(
          List.of("internal.open", "internal.repair"),
          List.of("internal.importer"),
          List.of("internal.concurrent", "internal.journal", "internal.shard"),
          List.of("internal.file", "internal.frozen"),
          List.of("internal.index"),
          List.of("internal.scan"),
          List.of("internal.store"),
          List.of("internal.lookup", "internal.io", "internal.adapter"),
          List.of("internal.settings", "internal.format"),
          List.of("internal.image", "internal.lifetime"),
          List.of("internal.memory"),
          List.of("core.."));

  private static final String ENTRY_POINTS =
      "dev\\.quintab\\.(Quintab|AgronaIndexes|ChronicleIndexes)(\\$.*)?";

  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("dev.quintab");

  private static String[] packages(int fromLayer, int toLayer) {
    return LAYERS.subList(fromLayer, toLayer).stream()
        .flatMap(List::stream)
        .map(name -> "dev.quintab." + name)
        .toArray(String[]::new);
  }

  @Test
  void everyPackageHasALayerAndUsesNoneAboveIt() {
    classes()
        .that()
        .resideOutsideOfPackage("dev.quintab")
        .should()
        .resideInAnyPackage(packages(0, LAYERS.size()))
        .check(PRODUCT);
    for (int layer = 1; layer < LAYERS.size(); layer++) {
      noClasses()
          .that()
          .resideInAnyPackage(packages(layer, layer + 1))
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(packages(0, layer))
          .check(PRODUCT);
    }
  }

  @Test
  void theLibraryStartsNoProcessAndUsesNoMBean() {
    noClasses()
        .should()
        .dependOnClassesThat()
        .belongToAnyOf(ProcessBuilder.class, Process.class)
        .orShould()
        .dependOnClassesThat()
        .resideInAnyPackage("java.lang.management", "javax.management..", "com.sun.management")
        .orShould()
        .callMethodWhere(target(name("exec")))
        .check(PRODUCT);
  }

  @Test
  void theStoreIsComposedOfItsParts() {
    classes()
        .that()
        .resideInAnyPackage("..internal.store", "..internal.file", "..internal.journal")
        .and()
        .areNotAssignableTo(Throwable.class)
        .and()
        .areNotAssignableTo(LongIndex.class)
        .should(
            ArchCondition.from(
                DescribedPredicate.describe(
                    "extend no class of ours",
                    type ->
                        type.getRawSuperclass()
                            .map(parent -> parent.getName().startsWith("java."))
                            .orElse(true))))
        .check(PRODUCT);
  }

  @Test
  void noPackagesFormACycle() {
    slices().matching("dev.quintab.(*).(*)").should().beFreeOfCycles().check(PRODUCT);
  }

  @Test
  void onlyTheEntryPointsReachDownAndNothingReachesUpToThem() {
    noClasses()
        .that()
        .resideInAPackage("dev.quintab")
        .and()
        .haveNameNotMatching(ENTRY_POINTS)
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(packages(0, LAYERS.size()))
        .check(PRODUCT);
    noClasses()
        .that()
        .resideOutsideOfPackage("dev.quintab")
        .should()
        .dependOnClassesThat()
        .haveNameMatching(ENTRY_POINTS)
        .check(PRODUCT);
  }

  @Test
  void theIndexAndItsStoreDoNoIoAndOnlyOpeningAndRepairImport() {
    noClasses()
        .that()
        .resideInAnyPackage(
            "..internal.index", "..internal.scan", "..internal.store", "..internal.lookup")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("..internal.io", "..internal.format", "java.nio.channels")
        .check(PRODUCT);
    noClasses()
        .that()
        .resideOutsideOfPackages("..internal.open", "..internal.repair", "..internal.importer")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("..internal.importer")
        .check(PRODUCT);
  }
}
