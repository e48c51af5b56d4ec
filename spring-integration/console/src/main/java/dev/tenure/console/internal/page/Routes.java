package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.Right.ADMINISTER;
import static dev.tenure.console.internal.web.Right.READ;
import static dev.tenure.console.internal.web.Right.VIEW;

import dev.tenure.console.internal.web.Route;
import java.util.List;

/** Every address of the console, with the right that it needs, in the order of the menu. */
public final class Routes {
    private static final String GET = "GET";
    private static final String POST = "POST";

    private Routes() {}

    public static List<Route> routes() {
        return List.of(
                new Route("Overview", GET, "/", VIEW, x -> new OverviewPage(x).show()),
                new Route("Overview", GET, "/sweep", ADMINISTER, x -> new SweepPage(x).preview()),
                new Route("Overview", POST, "/sweep", ADMINISTER, x -> new SweepPage(x).run()),
                new Route("Doctor", GET, "/doctor", VIEW, x -> new DoctorPage(x).show()),
                new Route("Doctor", POST, "/doctor/search", READ, x -> new DoctorPage(x).search()),
                new Route("Policies", GET, "/policies", VIEW, x -> new PoliciesPage(x).show()),
                new Route("Policies", POST, "/policies/preview", ADMINISTER, x -> new PoliciesPage(x).preview()),
                new Route("Policies", POST, "/policies/save", ADMINISTER, x -> new PoliciesPage(x).save()),
                new Route("Tables", GET, "/tables", READ, x -> new TablesPage(x).show()),
                new Route("Tables", POST, "/tables/find", READ, x -> new TablesPage(x).find()),
                new Route("Tables", GET, "/record", READ, x -> new RecordPage(x).show()),
                new Route("Query", GET, "/query", READ, x -> new QueryPage(x).show()),
                new Route("Query", POST, "/query", READ, x -> new QueryPage(x).run()),
                new Route("Time travel", GET, "/time-travel", READ, x -> new TimeTravelPage(x).show()),
                new Route("Time travel", POST, "/time-travel", READ, x -> new TimeTravelPage(x).backUp()),
                new Route("Holds", GET, "/holds", VIEW, x -> new HoldsPage(x).show()),
                new Route("Holds", POST, "/holds/place", ADMINISTER, x -> new HoldsPage(x).place()),
                new Route("Holds", POST, "/holds/release", ADMINISTER, x -> new HoldsPage(x).release()),
                new Route("Erasure", GET, "/erasure", ADMINISTER, x -> new ErasurePage(x).show()),
                new Route("Erasure", POST, "/erasure/preview", ADMINISTER, x -> new ErasurePage(x).preview()),
                new Route("Erasure", POST, "/erasure/confirm", ADMINISTER, x -> new ErasurePage(x).confirm()),
                new Route("Receipts", GET, "/receipts", VIEW, x -> new ReceiptsPage(x).show()),
                new Route("Receipts", GET, "/receipt", VIEW, x -> new ReceiptsPage(x).receipt()),
                new Route("Documents", GET, "/documents", VIEW, x -> new DocumentsPage(x).show()),
                new Route("Documents", GET, "/report", VIEW, x -> new DocumentsPage(x).report()),
                new Route("Documents", POST, "/export", READ, x -> new DocumentsPage(x).export()),
                new Route("Ledger", GET, "/ledger", VIEW, x -> new LedgerPage(x).show()),
                new Route("Ledger", POST, "/ledger/check", VIEW, x -> new LedgerPage(x).check()));
    }
}
