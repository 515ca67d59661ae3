try {
  require('varvedb').Database.open(process.argv[2]).close();
  console.log('no refusal');
} catch (error) {
  console.log(error.code);
}
