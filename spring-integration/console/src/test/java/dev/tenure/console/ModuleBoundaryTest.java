package dev.tenure.console;

import dev.tenure.support.OnlyThroughOperations;
import org.junit.jupiter.api.Test;

class ModuleBoundaryTest {
    @Test
    void reachesTheCoreOnlyThroughOperations() {
        OnlyThroughOperations.checkModuleOf(TenureConsoleAutoConfiguration.class);
    }
}
