long sum(int count, char **words);
long mean(int count, char **words);
