package dev.tenure.support;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;

import com.tngtech.archunit.core.importer.ClassFileImporter;

/** The rule for the modules on top of the core: of its internal packages, their main code uses only the operations. */
public final class OnlyThroughOperations {
    private OnlyThroughOperations() {}

    /** Checks every class that was compiled together with this one. */
    public static void checkModuleOf(Class<?> mainClass) {
        noClasses()
                .should()
                .dependOnClassesThat(resideInAPackage("dev.tenure.internal..")
                        .and(resideOutsideOfPackage("dev.tenure.internal.operations..")))
                .check(new ClassFileImporter()
                        .importUrl(
                                mainClass.getProtectionDomain().getCodeSource().getLocation()));
    }
}
