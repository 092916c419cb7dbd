#define BOOST_TEST_MODULE tvmeasure
#include <boost/test/unit_test.hpp>
