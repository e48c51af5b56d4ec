package example;

import java.util.List;
import org.springframework.data.jpa.repository.Query;
import org.springframework.data.repository.Repository;

interface Customers extends Repository<Customer, Long> {

    /** PostgreSQL's "starts with". Spring Data would fail to parse it at startup if it found JSqlParser. */
    @Query(value = "select * from customer where email ^@ :prefix", nativeQuery = true)
    List<Customer> withEmailStarting(String prefix);
}
