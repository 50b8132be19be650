"""The methods of Hypergraph and Dataset, a module for each topic. They check arguments and call the layers below."""
